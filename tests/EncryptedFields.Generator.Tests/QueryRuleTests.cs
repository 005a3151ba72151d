namespace EncryptedFields.Generator.Tests;

/// <summary>
/// Holds the analyzer and the run-time guard together: each query is both compiled and run. Single quotes stand for double ones.
/// </summary>
public class QueryRuleTests
{
    private static readonly string[] Fields = ["Notes", "Code", "Email", "Phone", "Country", "Lazy", "Ssn"];

    private static readonly Lazy<QueryLab> Lab = new(() =>
        new QueryLab(
            new IEnumerable<object[]>[] { Refused, Working, Scanned, BeyondScans, Unknown, AgainstOptions }
                .SelectMany(rows => rows)
                .Select(row => (string)row[^1])
                .Concat(((IEnumerable<object[]>)Templates).SelectMany(row => Fill((string)row[0])))
                .Select(Quoted)
        )
    );

    public static TheoryData<string, string, string> Refused =>
        new()
        {
            { "EFLD100", "p.Notes", "db.People.Count(p => p.Notes == 'a')" },
            { "EFLD100", "p.Ill", "db.People.Count(p => p.Ill)" },
            { "EFLD100", "p.Ill", "db.People.Count(p => !p.Ill)" },
            { "EFLD100", "p.Notes", "db.People.Count(p => new[] { p.Code, p.Notes }.Contains('a'))" },
            { "EFLD100", "p.Pay", "db.People.Count(p => p.Pay != 3)" },
            { "EFLD100", "p.Home.Street", "db.People.Count(p => p.Home.Street == 'a')" },
            { "EFLD100", "v.Reason", "db.People.Count(p => p.Visits.Any(v => v.Reason == 'a'))" },
            { "EFLD100", "v.Person.Notes", "db.Visits.Count(v => v.Person.Notes == 'a')" },
            { "EFLD100", "EF.Property<string>(p, 'Notes')", "db.People.Count(p => EF.Property<string>(p, 'Notes') == 'a')" },
            { "EFLD100", "d.Text", "db.People.Select(p => new Dto { Text = p.Notes }).Count(d => d.Text == 'a')" },
            { "EFLD100", "p.Notes", "(from p in db.People where p.Notes == 'a' select p.Id).ToList()" },
            { "EFLD100", "n", "(from p in db.People let n = p.Notes where n == 'a' select p.Id).ToList()" },
            { "EFLD100", "v.Reason", "(from p in db.People from v in p.Visits where v.Reason == 'a' select p.Id).ToList()" },
            { "EFLD100", "p.Notes", "var q = db.People.AsQueryable(); if (list.Count > 0) q = q.Where(p => p.Notes == 'a'); q.ToList()" },
            { "EFLD100", "p.Notes", "Expression<Func<Person, bool>> test = p => p.Notes == 'a'; db.People.Count(test)" },
            { "EFLD100", "p.Notes", "db.People.Active().AsNoTracking().Count(p => p.Notes == 'a')" },
            { "EFLD100", "p.Notes", "Real(db).Where(p => p.Notes == 'a').ToListAsync().GetAwaiter().GetResult()" },
            { "EFLD100", "p.Notes", "db.People.Where(p => p.Notes == 'a').ExecuteDelete()" },
            { "EFLD100", "p.Notes", "EF.CompileQuery((Db d, string s) => d.People.Count(p => p.Notes == s))(db, 'a')" },
            { "EFLD100", "v.Reason", "db.People.Include(p => p.Visits.Where(v => v.Reason == 'a')).ToList()" },
            { "EFLD100", "v.Reason", "db.People.Select(p => p.Visits.Count(v => v.Reason == 'a')).ToList()" },
            { "EFLD101", "p.Code", "db.People.Count(p => p.Code.StartsWith('a'))" },
            { "EFLD101", "p.Age", "db.People.Count(p => p.Age < 3)" },
            { "EFLD101", "p.Pay", "db.People.Count(p => p.Pay + 1 == 3)" },
            { "EFLD101", "p.Pay", "db.People.Sum(p => p.Pay)" },
            { "EFLD101", "p.Pay", "db.People.Average(p => p.Pay * 2)" },
            { "EFLD101", "p.Tags", "db.People.Count(p => p.Tags.Contains('a'))" },
            { "EFLD101", "p.Tags", "db.People.Count(p => p.Tags.Count > 0)" },
            { "EFLD101", "p.Code", "db.People.Count(p => EF.Functions.Like(p.Code, 'a%'))" },
            { "EFLD101", "p.Code", "db.People.Count(p => p.Code.Equals('a', StringComparison.OrdinalIgnoreCase))" },
            { "EFLD101", "p.Pay", "db.People.GroupBy(p => p.Plain).Select(g => g.Sum(p => p.Pay)).ToList()" },
            { "EFLD101", "p.Notes", "db.People.Select(p => new { Size = p.Notes.Length }).Count(x => x.Size > 0)" },
            { "EFLD102", "p.Pay", "db.People.OrderBy(p => p.Id).ThenByDescending(p => p.Pay).ToList()" },
            { "EFLD102", "p.City", "(from p in db.People orderby p.City select p).ToList()" },
            { "EFLD103", "p.Code", "db.People.GroupBy(p => p.Code).Select(g => g.Count()).ToList()" },
            { "EFLD103", "p.City", "db.People.Count(p => p.City == p.Country)" },
            { "EFLD103", "p.Code", "db.People.Count(p => p.Code == p.Plain)" },
            { "EFLD103", "p.Code", "db.People.Join(db.People, p => p.Code, o => o.Code, (p, o) => o.Id).ToList()" },
            { "EFLD103", "p.City", "db.People.Select(p => p.City).Concat(db.People.Select(o => o.Country)).ToList()" },
            { "EFLD102", "p.Pay", "db.People.OrderBy(p => p.Wage).ThenBy(p => p.Pay).ToList()" },
            { "EFLD103", "p.Notes", "db.People.Count(p => p.Surname == p.Notes)" },
            { "EFLD103", "p.City", "db.People.Count(p => p.City == p.Surname)" },
            { "EFLD103", "p.City", "db.People.Count(p => p.Region == p.City)" },
            { "EFLD101", "p.Pay", "db.People.Count(p => p.Wage > p.Pay)" },
            { "EFLD104", "p.Notes", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Notes, o => o.Plain))" },
            { "EFLD104", "o.Notes", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Plain, o => o.Notes))" },
            { "EFLD104", "p.Pay", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Pay, o => o.Pay + 1))" },
            { "EFLD104", "p.Ssn", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Ssn, 'b'))" },
        };

    public static TheoryData<string> Working =>
        [
            "db.People.Count(p => p.Vip)",
            "db.People.Count(p => !p.Vip)",
            "db.People.Count(p => p.Age.HasValue)",
            "db.People.Count(p => p.Age.Value == 1)",
            "db.People.Count(p => (long)p.Age == 1L)",
            "db.People.Count(p => p.Age == 1L)",
            "db.People.Count(p => p.Day == DayOfWeek.Monday)",
            "db.People.Count(p => (int)p.Day == 1)",
            "db.People.Count(p => p.Hash.SequenceEqual(new byte[] { 1 }))",
            "db.People.Count(p => p.Tags != null)",
            "db.People.Count(p => p.Home != null)",
            "db.People.Count(p => p.Home.Floor > 1)",
            "db.People.Count(p => p.Notes == default)",
            "db.People.Count(p => p.Country == p.BornIn)",
            "db.People.Count(p => p.Plain.StartsWith(people[0].Notes))",
            "db.People.Count(p => p.Plain == people.First().Notes.ToUpper())",
            "db.People.Count(p => p.Visits.Any(v => v.Reason != null))",
            "db.People.Count(p => new[] { p.Code, p.Email }.Contains('a'))",
            "db.People.Count(p => people.Select(o => o.Code).Contains(p.Code))",
            "db.People.Count(p => people.Any(o => o.Code == p.Code))",
            "db.People.Count(p => db.People.Select(o => o.Country).Contains(p.BornIn))",
            "db.People.Distinct().ToList()",
            "db.People.Where(p => p.Id > 0).Select(p => new { p.Id, p.Notes })"
                + ".Union(db.People.Select(p => new { p.Id, p.Notes })).ToList()",
            "db.People.Select(p => new Pair(p.Id, p.Notes.ToUpper())).ToList()",
            "db.People.Select(p => p.Ill ? p.Pay * 2 : 0).First()",
            "db.People.Select(p => Check(p.Notes)).Take(3).ToList()",
            "db.People.Select(p => new { p.Id, Size = p.Notes.Length }).Where(x => x.Id > 0).OrderBy(x => x.Id).ToList()",
            "db.People.Select(p => p.Tags.Contains('a')).ToList()",
            "db.People.Select(p => p.Visits.Select(v => v.Reason.Length).ToList()).ToList()",
            "db.People.Select(p => new Person { Notes = p.Plain }).Count(p => p.Notes == 'a')",
            "var q = db.People.Select(p => new Person { Notes = p.Plain }); q = q.Where(p => p.Notes == 'a'); q.ToList()",
            "db.People.Join(db.People, p => p.Country, o => o.BornIn, (p, o) => o.Notes).ToList()",
            "db.People.GroupBy(p => p.Plain).Select(g => g.OrderBy(p => p.Id).First().Notes).ToList()",
            "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Code, 'b').SetProperty(p => p.Notes, p => people[0].Notes)"
                + ".SetProperty(p => p.Plain, p => p.Plain + 'b'))",
            "people.Where(p => p.Notes == 'a').OrderBy(p => p.Pay).ToList()",
            "people.AsQueryable().Sum(p => p.Pay)",
            "Fake.Sum(p => p.Pay)",
            "(from p in people where p.Pay < 3 orderby p.Notes select p).ToList()",
            "db.People.AsEnumerable().Sum(p => p.Pay)",
            "db.People.ToList().AsQueryable().Sum(p => p.Pay)",
            "db.People.Local.Sum(p => p.Pay)",
            "db.People.Loaded().Sum(p => p.Pay)",
            "db.People.Include(p => p.Visits).First().Visits.Count(v => v.Reason == 'a')",
            "Func<Person, bool> test = p => p.Pay < 3; db.People.Count(test)",
            "IQueryable<Person> q = db.People; q = q.ToList().AsQueryable(); q.Sum(p => p.Pay)",
            "(list.Count == 0 ? db.People : Fake).Sum(p => p.Pay)",
            "foreach (var q in new[] { Fake }) q.Sum(p => p.Pay)",
            "int Total(IQueryable<Person> q) => q.Sum(p => p.Pay); Total(Fake)",
        ];

    public static TheoryData<string> Scanned =>
        [
            "db.People.Count(p => p.Wage > 3 || !(p.Wage * 2 == 8) || p.Left)",
            "db.People.Count(p => p.Surname == 'a' || list.Contains(p.Town) || string.IsNullOrEmpty(p.Town))",
            "db.People.Count(p => p.Surname.StartsWith('a') && p.Town.EndsWith('a') && p.Region.Contains('a'))",
            "db.People.Count(p => EF.Functions.Like(p.Surname, 'a%') && p.Town.Length > 0)",
            "db.People.Count(p => p.Surname.Equals('a', StringComparison.OrdinalIgnoreCase))",
            "db.People.Count(p => p.Born.Year == 1990 && p.Born.AddDays(1) < DateOnly.MaxValue)",
            "db.People.Count(p => p.Region == p.Town && p.Region != p.Plain && p.Wage < p.Id)",
            "db.People.Count(p => p.Visits.Any(v => v.Cost > p.Wage))",
            "db.People.OrderBy(p => p.Plain).ThenByDescending(p => p.Surname).Skip(1).Take(2).Include(p => p.Visits).ToList()",
            "db.People.Include(p => p.Visits.Where(v => v.Cost > 1).OrderBy(v => v.Id)).OrderBy(p => p.Wage).ToList()",
            "db.People.Select(p => new { Size = p.Surname.Length }).Where(x => x.Size > 0).ToList()",
            "db.People.Sum(p => p.Wage); db.People.Average(p => p.Wage * 2); db.People.Min(p => p.Born); db.People.Max(p => p.Town)",
            "db.People.GroupBy(p => p.Surname).Select(g => new { g.Key, Total = g.Sum(p => p.Wage) }).ToList()",
            "db.People.Select(p => p.Town).Distinct().ToList()",
            "db.People.Select(p => p.Town).Concat(db.People.Select(p => p.Surname)).ToList()",
            "db.People.Select(p => p.Town).Union(db.People.Select(p => p.Region)).Except(db.People.Select(p => p.Town)).ToList()",
            "db.People.Join(db.Visits, p => p.Wage, v => v.Cost, (p, v) => v.Id).ToList()",
            "db.People.Where(p => p.Wage > 3).ExecuteDelete()",
            "db.People.Where(p => p.Surname.StartsWith('a')).ExecuteUpdate(s => s.SetProperty(p => p.Wage, 3))",
        ];

    public static TheoryData<string, string, string> BeyondScans =>
        new()
        {
            { "EFLD102", "v.Cost", "db.People.Include(p => p.Visits.OrderBy(v => v.Cost)).ToList()" },
            { "EFLD102", "v.Reason", "db.People.Include(p => p.Visits.OrderBy(v => v.Id).ThenBy(v => v.Reason)).ToList()" },
            { "EFLD101", "v.Cost", "db.Visits.Include(o => o.Person).ThenInclude(p => p.Visits.OrderBy(v => -v.Cost)).ToList()" },
            { "EFLD104", "p.Wage", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Wage, o => o.Wage + 1))" },
            { "EFLD104", "o.Surname", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Plain, o => o.Surname))" },
            { "EFLD101", "o.Surname", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Plain, o => o.Surname + 'a'))" },
            { "EFLD100", "o.Left", "db.People.ExecuteUpdate(s => s.SetProperty(p => p.Plain, o => o.Left ? 'a' : 'b'))" },
        };

    public static TheoryData<string> Unknown =>
        [
            "Real(db).Sum(p => p.Pay)",
            "int Total(IQueryable<Person> q) => q.Sum(p => p.Pay); Total(db.People)",
            "Expression<Func<Person, bool>> Poor() => p => p.Pay < 3; db.People.Count(Poor())",
        ];

    /// <summary>A field's options decide how it compares, so a scan takes no other way, and no two fields that differ.</summary>
    public static TheoryData<string> AgainstOptions =>
        [
            "db.People.Count(p => p.Region.Equals('a', StringComparison.OrdinalIgnoreCase))",
            "db.People.Count(p => p.Surname == p.Town)",
            "db.People.Select(p => p.Surname).Union(db.People.Select(p => p.Region)).ToList()",
        ];

    public static TheoryData<string> Templates =>
        [
            "db.People.Count(p => @ == null)",
            "db.People.Count(p => @ == 'a')",
            "db.People.Count(p => 'a' != @)",
            "db.People.Count(p => @.Equals('a'))",
            "db.People.Count(p => string.Equals(@, 'a', StringComparison.Ordinal))",
            "db.People.Count(p => @.Equals('a', StringComparison.OrdinalIgnoreCase))",
            "db.People.Count(p => string.IsNullOrEmpty(@))",
            "db.People.Count(p => string.IsNullOrWhiteSpace(@))",
            "db.People.Count(p => array.Contains(@))",
            "db.People.Count(p => list.Contains(@))",
            "db.People.Count(p => list.Any(x => x == @))",
            "db.People.Count(p => list.All(x => x != @))",
            "db.People.Count(p => @.Contains('a'))",
            "db.People.Count(p => @.ToLower() == 'a')",
            "db.People.Count(p => (@ ?? 'b') == 'a')",
            "db.People.Count(p => @ == p.BornIn)",
            "db.People.Select(p => @.Length).ToList()",
            "db.People.Select(p => @).Contains('a')",
            "db.People.Select(p => new { Text = @ }).Take(5).Count(x => x.Text == 'a')",
            "db.People.Select(p => @).Distinct().ToList()",
            "db.People.Select(p => new { p.Id, Text = @ }).Distinct().ToList()",
            "db.People.Select(p => @).Concat(db.People.Select(p => @)).ToList()",
            "db.People.Select(p => @).Union(db.People.Select(p => @)).ToList()",
            "db.People.Select(p => @).Except(db.People.Select(p => @)).ToList()",
            "db.People.GroupBy(p => @).Select(g => new { g.Key, Rows = g.Count() }).ToList()",
            "db.People.Join(db.People, p => @, p => @, (p, o) => o.Id).ToList()",
            "db.People.OrderBy(p => @).ToList()",
            "db.People.Max(p => @)",
        ];

    [Theory]
    [MemberData(nameof(Refused))]
    public async Task A_refused_query_is_flagged_at_the_field(string rule, string place, string query)
    {
        var flag = Assert.Single(await Lab.Value.FlagsAsync(Quoted(query)));

        Assert.Equal((rule, Quoted(place)), (flag.Id, flag.Location.SourceTree.GetText().ToString(flag.Location.SourceSpan)));
        Assert.Equal(rule != "EFLD104", flag.GetMessage().Contains("Set Scannable = true"));
        Assert.IsType<EncryptedQueryException>(Lab.Value.Run(Quoted(query)));
    }

    [Theory]
    [MemberData(nameof(Scanned))]
    public async Task A_scan_is_not_flagged(string query)
    {
        Assert.Null(Lab.Value.Run(Quoted(query)));
        Assert.Empty(await Lab.Value.FlagsAsync(Quoted(query)));
    }

    [Theory]
    [MemberData(nameof(BeyondScans))]
    public async Task What_no_scan_can_do_is_flagged_without_offering_one(string rule, string place, string query)
    {
        var flag = Assert.Single(await Lab.Value.FlagsAsync(Quoted(query)));

        Assert.Equal((rule, place), (flag.Id, flag.Location.SourceTree.GetText().ToString(flag.Location.SourceSpan)));
        Assert.DoesNotContain("Scannable", flag.GetMessage());
        Assert.DoesNotContain("Scannable", flag.Properties.Keys);
        Assert.IsType<EncryptedQueryException>(Lab.Value.Run(Quoted(query)));
    }

    [Theory]
    [MemberData(nameof(Working))]
    [Trait("Speed", "Slow")]
    public async Task A_query_that_works_is_not_flagged(string query)
    {
        Assert.Null(Lab.Value.Run(Quoted(query)));
        Assert.Empty(await Lab.Value.FlagsAsync(Quoted(query)));
    }

    [Theory]
    [MemberData(nameof(Unknown))]
    public async Task What_cannot_be_followed_is_left_to_the_guard(string query)
    {
        Assert.Empty(await Lab.Value.FlagsAsync(query));
        Assert.IsType<EncryptedQueryException>(Lab.Value.Run(query));
    }

    [Theory]
    [MemberData(nameof(AgainstOptions))]
    public async Task A_scan_against_the_options_of_its_fields_is_left_to_the_guard(string query)
    {
        Assert.Empty(await Lab.Value.FlagsAsync(Quoted(query)));
        Assert.IsType<EncryptedQueryException>(Lab.Value.Run(Quoted(query)));
    }

    [Theory]
    [MemberData(nameof(Templates))]
    [Trait("Speed", "Slow")]
    public Task On_every_kind_of_field_a_query_is_flagged_exactly_if_it_is_refused(string template) =>
        Assert.AllAsync(Fill(template).Select(Quoted), async query =>
        {
            var flags = await Lab.Value.FlagsAsync(query);
            var error = Lab.Value.Run(query);

            Assert.True(
                flags.Length > 0 ? error is EncryptedQueryException : error is null,
                $"Flagged: {flags.FirstOrDefault()}. Thrown: {error?.Message}"
            );
        });

    [Theory]
    [InlineData("c.A != null", "")]
    [InlineData("c.A == 'a'", "EFLD100")]
    [InlineData("c.A == Missing(", "")]
    public async Task A_query_filter_is_judged_unless_it_is_half_typed(string filter, string rules)
    {
        var build = new Build(
            Quoted(
                $"class C {{ [Encrypted] public string? A {{ get; set; }} "
                    + $"void Map(Microsoft.EntityFrameworkCore.ModelBuilder m) => m.Entity<C>().HasQueryFilter(c => {filter}); }}"
            ),
            Packages.All
        );

        Assert.Equal(
            rules,
            string.Join(
                ' ',
                (await build.DiagnoseAsync()).Select(flag => flag.Id).Where(id => !id.StartsWith("CS", StringComparison.Ordinal))
            )
        );
    }

    private static IEnumerable<string> Fill(string template) => Fields.Select(field => template.Replace("@", "p." + field));

    private static string Quoted(string code) => code.Replace('\'', '"');
}
