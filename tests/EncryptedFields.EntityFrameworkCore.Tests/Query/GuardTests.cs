namespace EncryptedFields.EntityFrameworkCore.Tests;

public class GuardTests
{
    private static readonly string[] Names = ["secret note"];

    private static readonly Dictionary<string, Func<IQueryable<Patient>, object>> Refused = new()
    {
        ["equals"] = all => all.Where(p => p.Notes == "secret").ToList(),
        ["differs"] = all => all.Count(p => p.Weight != 3),
        ["Equals method"] = all => all.Count(p => p.Notes.Equals("secret", StringComparison.OrdinalIgnoreCase)),
        ["list"] = all => all.Count(p => Names.Contains(p.Notes)),
        ["subquery list"] = all => all.Count(p => all.Select(other => other.Notes).Contains(p.Ward)),
        ["StartsWith"] = all => all.Count(p => p.Notes.StartsWith("secret")),
        ["Like"] = all => all.Count(p => EF.Functions.Like(p.Notes, "secret%")),
        ["Length"] = all => all.Count(p => p.Notes.Length > 3),
        ["IsNullOrEmpty"] = all => all.Count(p => string.IsNullOrEmpty(p.Notes)),
        ["own method"] = all => all.Count(p => Shout(p.Notes) == "A"),
        ["less"] = all => all.Count(p => p.Weight < 3),
        ["bare bool"] = all => all.Count(p => p.IsDonor),
        ["negated bool"] = all => all.Count(p => !p.IsDonor),
        ["OrderBy"] = all => all.OrderBy(p => p.Notes).ToList(),
        ["ThenBy"] = all => all.OrderBy(p => p.Ward).ThenByDescending(p => p.Nickname).ToList(),
        ["order after Select"] = all => all.Select(p => new { p.Weight }).Take(5).OrderBy(row => row.Weight).ToList(),
        ["order of Include"] = all => all.Include(p => p.Visits.OrderBy(v => v.Finding)).AsSplitQuery().ToList(),
        ["Sum"] = all => all.Sum(p => p.Weight),
        ["Max"] = all => all.Select(p => p.Notes).Max(),
        ["nested Sum"] = all => all.Select(p => p.Visits.Sum(v => v.Fee)).ToList(),
        ["group Sum"] = all => all.GroupBy(p => p.Ward).Select(g => g.Average(p => p.Weight)).ToList(),
        ["GroupBy"] = all => all.GroupBy(p => p.Notes).Select(g => g.Count()).ToList(),
        ["Distinct"] = all => all.Select(p => p.Notes).Distinct().ToList(),
        ["Distinct pair"] = all => all.Select(p => new { p.Ward, p.Notes }).Distinct().Count(),
        ["Distinct length"] = all => all.Select(p => p.Notes.Length).Distinct().ToList(),
        ["Distinct cast"] = all => all.Select(p => (long)p.Weight).Distinct().ToList(),
        ["count of distinct"] = all => all.GroupBy(p => p.Ward).Select(g => g.Select(p => p.Notes).Distinct().Count()).ToList(),
        ["Union"] = all => all.Select(p => p.Notes).Union(all.Select(p => p.Notes)).ToList(),
        ["Concat with plain"] = all => all.Select(p => p.Ward).Concat(all.Select(p => p.Notes)).ToList(),
        ["Concat with another field"] = all => all.Select(p => p.Notes).Concat(all.Select(p => p.Nickname)).ToList(),
        ["join"] = all => all.Join(all, p => p.Notes, p => p.Notes, (p, _) => p.Id).ToList(),
        ["two columns"] = all => all.Count(p => p.Notes == p.Nickname),
        ["coalesce"] = all => all.Count(p => (p.Notes ?? p.Ward) == "A"),
        ["navigation"] = all => all.Count(p => p.Doctor.Salary > 1),
        ["collection"] = all => all.Count(p => p.Visits.Any(v => v.Finding.Contains("secret"))),
        ["bound equals"] = all => all.Count(p => p.Ssn == "secret"),
        ["bound Distinct"] = all => all.Select(p => p.Ssn).Distinct().ToList(),
        ["bound order"] = all => all.OrderBy(p => p.Ssn).ToList(),
        ["delete"] = all => all.Where(p => p.Weight > 1).ExecuteDelete(),
        ["set from the row"] = all => all.ExecuteUpdate(set => set.SetProperty(p => p.Weight, p => p.Weight + 1)),
        ["set from plain"] = all => all.ExecuteUpdate(set => set.SetProperty(p => p.Notes, p => p.Ward)),
        ["copy to plain"] = all => all.ExecuteUpdate(set => set.SetProperty(p => p.Ward, p => p.Notes)),
        ["move bound"] = all => all.ExecuteUpdate(set => set.SetProperty(p => p.Id, Guid.Empty)),
        ["set bound"] = all => all.ExecuteUpdate(set => set.SetProperty(p => p.Ssn, "secret")),
    };

    private static readonly Dictionary<string, Func<IQueryable<Patient>, object>> Allowed = new()
    {
        ["column"] = all => all.Select(p => p.Notes).ToList(),
        ["null tests"] = all => all.Where(p => p.Notes != null && p.Ssn != null && null != p.Nickname).Select(p => p.Ward).ToList(),
        ["null test in the result"] = all => all.Select(p => new { A = p.Notes == null, B = p.Ssn != null }).ToList(),
        ["length"] = all => all.Where(p => p.Notes != null).Select(p => p.Notes.Length + p.Ssn.Length).ToList(),
        ["arithmetic"] = all =>
            Enumerable.ToList(
                all.Select(p => new
                {
                    Twice = p.Weight * 2,
                    Heavy = p.Weight > 70,
                    Wide = (long)p.Weight,
                    Not = !p.IsDonor,
                })
            ),
        ["text"] = all => all.Select(p => p.Ward + (p.Notes ?? "none") + (p.IsDonor ? p.Ssn : p.Nickname) + $"{p.Weight}").ToList(),
        ["equality"] = all => all.Select(p => p.Notes == "secret note").ToList(),
        ["list"] = all => all.Select(p => Names.Contains(p.Notes)).ToList(),
        ["inline list"] = all => all.Select(p => new[] { 1, 71 }.Contains(p.Weight)).ToList(),
        ["operator on a value"] = all =>
            all.Where(p => p.Notes != null)
                .Select(p => p.Notes.Split(' ', StringSplitOptions.None).Count(word => word.Length > 4))
                .ToList(),
        ["own method"] = all => all.Select(p => Shout(p.Notes)).ToList(),
        ["new entity"] = all => all.Select(p => new Visit { Finding = p.Ssn, Fee = p.Weight }).ToList(),
        ["optional navigation"] = all => all.Select(p => p.Doctor == null ? -1 : p.Doctor.Salary + p.Doctor.Pin).ToList(),
        ["nullable navigation"] = all =>
            all.Select(p => new { A = p.Doctor == null ? null : (int?)p.Doctor.Salary, B = p.Doctor == null ? null : (int?)p.Doctor.Pin })
                .ToList(),
        ["nested list"] = all => all.Select(p => p.Visits.OrderBy(v => v.Id).Select(v => v.Finding.ToUpper()).ToList()).ToList(),
        ["joined text"] = all => all.Select(p => string.Join(",", p.Visits.OrderBy(v => v.Id).Select(v => v.Finding))).ToList(),
        ["first of a collection"] = all => all.Select(p => p.Visits.OrderBy(v => v.Id).Select(v => v.Finding).FirstOrDefault()).ToList(),
        ["first number of a collection"] = all => all.Select(p => p.Visits.OrderBy(v => v.Id).Select(v => v.Fee).FirstOrDefault()).ToList(),
        ["first"] = all => all.Select(p => p.Notes.Length).First(),
        ["first bound"] = all => all.Select(p => p.Ssn).First(),
        ["first number"] = all => all.Select(p => p.Weight).First(),
        ["after Take"] = all =>
            all.Select(p => new { p.Ward, p.Notes }).Take(1).Where(row => row.Notes != null).Select(row => row.Notes.Length).ToList(),
        ["SelectMany"] = all =>
            all.SelectMany(p => p.Visits, (p, v) => new { v.Id, Text = p.Ssn + v.Finding })
                .OrderBy(row => row.Id)
                .Select(row => row.Text)
                .ToList(),
        ["Concat of one field"] = all => all.Select(p => p.Notes).Concat(all.Select(p => p.Notes)).AsEnumerable().Order().ToList(),
        ["Distinct entities"] = all => all.Take(5).Distinct().AsEnumerable().Select(p => p.Notes).Order().ToList(),
        ["Union of entities"] = all => all.Union(all).AsEnumerable().Select(p => p.Ssn).Order().ToList(),
        ["Distinct with the key"] = all =>
            all.Select(p => new { p.Id, p.Notes }).Distinct().AsEnumerable().Select(row => row.Notes).Order().ToList(),
        ["first of each group"] = all =>
            all.GroupBy(p => p.Ward).Select(g => g.OrderBy(p => p.Id).First()).AsEnumerable().Select(p => p.Notes).Order().ToList(),
        ["split Include"] = all => all.Include(p => p.Visits).AsSplitQuery().AsEnumerable().SelectMany(p => p.Visits).Sum(v => v.Fee),
    };

    [SkippableTheory, Providers]
    public void What_would_run_on_ciphertext_is_refused_before_any_SQL(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        database.Sent.Clear();

        Assert.All(Refused, query =>
        {
            var message = Assert.Throws<EncryptedQueryException>(() => database.Read(db => query.Value(db.Set<Patient>()))).Message;
            Assert.Matches(@"^(Patient|Visit|Doctor)\.\w+ is encrypted", message);
            Assert.DoesNotContain("secret", message);
        });
        Assert.Empty(database.Sent);
    }

    [SkippableTheory, Providers]
    public void What_is_allowed_gives_what_it_gives_in_memory(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        var loaded = database.Read(db => db.Set<Patient>().Include(p => p.Visits).Include(p => p.Doctor).ToList()).AsQueryable();

        Assert.All(Allowed, query =>
            Assert.Equal(
                Json(query.Value(loaded.OrderBy(p => p.Ward))),
                Json(database.Read(db => query.Value(db.Set<Patient>().OrderBy(p => p.Ward))))
            )
        );
    }

    [Fact]
    public void A_missing_row_gives_null()
    {
        using var database = Clinic.Filled(Provider.Sqlite);

        var rows = database.Read(db =>
            db.Set<Patient>().OrderBy(p => p.Ward).Select(p => new { A = (int?)p.Doctor.Salary + 1, B = (int?)p.Doctor.Pin }).ToList()
        );

        Assert.Equal([(901, 1234), (null, null)], rows.Select(row => (row.A, row.B)));
    }

    [Fact]
    public void A_projection_of_a_bound_value_tracks_nothing()
    {
        using var database = Clinic.Filled(Provider.Sqlite);
        using var db = database.Open();

        Assert.Contains("secret ssn", db.Set<Patient>().Select(p => p.Ssn).ToList());
        Assert.Empty(db.ChangeTracker.Entries());
        Assert.DoesNotContain("Notes", db.Set<Patient>().Select(p => p.Ssn).ToQueryString());
        using var command = db.Set<Patient>().CreateDbCommand();
        Assert.Contains("Notes", command.CommandText);
    }

    [SkippableTheory, Providers]
    public async Task ExecuteUpdate_encrypts_a_literal_under_each_contexts_keyring(Provider provider)
    {
        foreach (var _ in Enumerable.Range(0, 2))
        {
            using var database = Clinic.Filled(provider);
            await using var db = database.Open();

            await db.Set<Patient>()
                .ExecuteUpdateAsync(set =>
                    set.SetProperty(p => p.Notes, p => "secret literal")
                        .SetProperty(p => p.Weight, 5)
                        .SetProperty(p => p.Nickname, (string)null)
                        .SetProperty(p => p.Ward, "C")
                );

            Assert.All(await db.Set<Patient>().ToListAsync(), p =>
                Assert.Equal(("secret literal", 5, null, "C"), (p.Notes, p.Weight, p.Nickname, p.Ward))
            );
            Assert.DoesNotContain("secret", string.Concat(database.Sent));
        }
    }

    private static string Shout(string text) => text + "!";

    private static string Json(object value) => System.Text.Json.JsonSerializer.Serialize(value);
}
