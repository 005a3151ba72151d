using System.Linq.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

#nullable disable
#pragma warning disable CA1304, CA1309, CA1310, CA1311, CA1862, CA1866, CA1847 // EF Core translates only the plain overloads.

/// <summary>The conditions and queries that a scan must answer.</summary>
public static class ScanShapes
{
    public static Expression<Func<Clerk, bool>>[] Conditions(Random random)
    {
        var (text, part) = (random.Pick(Firm.Names), random.Pick("", "a", "ab", "abc", "b secret '%", "ret", "\U0001F408", "é"));
        var (amount, number) = (random.Pick(-1500m, 0m, 1000m, 1000.25m, 2000m), random.Pick(-3, 0, 30, 31));
        var (maybe, day) = (random.Pick<int?>(null, 30), random.Pick(new DateOnly(1970, 1, 1), new DateOnly(1995, 1, 1)));
        var texts = Firm.Names.Where(_ => random.Next(4) == 0).ToList();
        string[] parts = [part, "Z"];
        return
        [
            c => c.Name == text,
            c => c.Name != text,
            c => c.City == text,
            c => c.Name == c.City,
            c => c.Name != c.Boss.Name,
            c => c.Name == null,
            c => string.IsNullOrEmpty(c.Name),
            c => c.Name.StartsWith(part),
            c => c.Home.Street.StartsWith(part),
            c => text == null || c.Name.StartsWith(text),
            c => c.Name.EndsWith(part),
            c => c.City.Contains(part),
            c => c.Name.Contains(c.City),
            c => c.Team.Title.StartsWith(part),
            c => EF.Functions.Like(c.Name, "_b%t"),
            c => EF.Functions.Like(c.Name, "%!%!_", "!"),
            c => c.Name.Length > 8,
            c => string.Compare(c.Name, "b") > 0,
            c => c.Name.CompareTo(c.City) < 0,
            c => (c.Name ?? c.City) == text,
            c => c.Name.Trim() == "ab secret",
            c => texts.Contains(c.Name),
            c => parts.Any(start => c.Name.StartsWith(start)),
            c => c.Salary > amount,
            c => amount >= c.Salary,
            c => c.Salary >= amount && c.Salary < amount + 1500,
            c => c.Salary * 2 - c.Id > amount,
            c => c.Salary > c.Boss.Salary,
            c => c.Age < number,
            c => c.Age >= maybe,
            c => c.Age == maybe,
            c => c.Age > 29.5,
            c => c.Age + c.Desk == 32,
            c => c.Age % 2 == 1,
            c => new int?[] { maybe, 64 }.Contains(c.Age),
            c => (c.Desk > 1 ? c.Age : c.Id) > number,
            c => c.Born <= day,
            c => c.Born.Value.Year == 1970,
            c => c.Born.HasValue && c.Born.Value.Month > 2,
            c => c.Score > 0.25,
            c => c.Tier > Tier.Basic,
            c => c.Tier == c.Boss.Tier,
            c => c.Team.Budget > c.Salary,
            c => c is Manager && ((Manager)c).Bonus > 10,
            c => c.Desk == 2,
            c => c.Room == "r1",
            c => c.Slips.Any(s => s.Net > 10),
            c => c.Slips.All(s => s.Net < 30),
            c => c.Slips.Sum(s => s.Net) > number,
            c => c.Slips.Max(s => s.Net) < c.Age,
            c => c.Slips.Count(s => s.Net >= 20) == 1,
            c => c.Slips.OrderBy(s => s.Net).ThenBy(s => s.Month).Select(s => s.Month).FirstOrDefault() == 1,
            c => c.Cards.Any(card => card.Limit > 4),
            c => c.Team.Clerks.Any(other => other.Salary > c.Salary),
        ];
    }

    public static Expression<Func<IQueryable<Clerk>, IQueryable<Team>, object>>[] Queries(int skip = 2, int take = 5) =>
        [
            (q, _) => q.OrderBy(c => c.Id).Select(c => c.Id),
            (q, _) => q.Count(),
            (q, _) => q.Any(),
            (q, _) => q.All(c => c.Salary < 70_000),
            (q, _) => q.OrderBy(c => c.Name).ThenBy(c => c.Id).Skip(skip).Take(take),
            (q, _) => q.OrderByDescending(c => c.Name).ThenByDescending(c => c.Id).Take(take).Select(c => c.Id),
            (q, _) => q.OrderBy(c => c.Age).ThenBy(c => c.Room).ThenBy(c => c.Id).Take(take).Select(c => new { c.Id, c.Age }),
            (q, _) => q.OrderByDescending(c => c.Born).ThenBy(c => c.Salary).ThenBy(c => c.Id).Skip(skip).Take(take).Select(c => c.City),
            (q, _) => q.OrderBy(c => c.Room).ThenByDescending(c => c.Salary).ThenBy(c => c.Id).Select(c => c.Id),
            (q, _) => q.OrderByDescending(c => c.Desk).ThenBy(c => c.Team.Title).ThenBy(c => c.Id).Select(c => c.Id),
            (q, _) => q.OrderBy(c => c.Name.Length).ThenBy(c => c.Id).Select(c => c.Id).LastOrDefault(),
            (q, _) => q.OrderBy(c => c.Salary).ThenBy(c => c.Id).Select(c => c.Name).ElementAtOrDefault(skip),
            (q, _) => q.OrderBy(c => c.Id).Take(20).OrderBy(c => c.Score).ThenBy(c => c.Id).Select(c => c.Id),
            (q, _) =>
                q.OrderBy(c => c.Salary)
                    .ThenBy(c => c.Id)
                    .Take(9)
                    .Where(c => c.Desk > 1)
                    .OrderBy(c => c.Room)
                    .ThenBy(c => c.Id)
                    .Select(c => c.Id),
            (q, _) => q.OrderBy(c => c.Salary).ThenBy(c => c.Id).Take(take).Include(c => c.Team).Include(c => c.Slips),
            (q, _) => q.OrderBy(c => c.City).ThenBy(c => c.Id).Take(take).Include(c => c.Slips).AsSplitQuery().AsTracking(),
            (q, _) =>
                q.OrderBy(c => c.Id)
                    .Include(c => c.Team)
                    .Select(c => new
                    {
                        c.Id,
                        Top = c.Slips.Max(s => s.Net),
                        c.Team,
                    }),
            (q, _) => q.OrderBy(c => c.Id).Select(c => c.Slips.Where(s => s.Net > 10).OrderBy(s => s.Net).ThenBy(s => s.Month).ToList()),
            (q, _) => q.OrderBy(c => c.Id).Select(c => c.Slips.OrderByDescending(s => s.Net).ThenBy(s => s.Month).FirstOrDefault()),
            (q, _) => q.OfType<Manager>().OrderBy(m => m.Bonus).ThenBy(m => m.Id).Select(m => m.Id),
            (q, _) => q.Sum(c => c.Salary),
            (q, _) => q.Sum(c => c.Age * 2),
            (q, _) => q.Sum(c => c.Score),
            (q, _) => q.Average(c => c.Age),
            (q, _) => q.Average(c => (decimal?)c.Salary),
            (q, _) => q.Min(c => c.Name),
            (q, _) => q.Max(c => c.Name),
            (q, _) => q.Min(c => c.Born),
            (q, _) => q.Max(c => (decimal?)c.Boss.Salary),
            (q, _) => q.Select(c => c.Name).Distinct().OrderBy(name => name),
            (q, _) => q.Select(c => new { c.Room, c.Age }).Distinct().Count(),
            (q, _) =>
                q.GroupBy(c => c.City)
                    .OrderBy(g => g.Key)
                    .Select(g => new
                    {
                        g.Key,
                        Count = g.Count(),
                        Pay = g.Sum(c => c.Salary),
                    }),
            (q, _) =>
                q.GroupBy(c => c.Room)
                    .OrderBy(g => g.Key)
                    .Select(g => new
                    {
                        g.Key,
                        Age = g.Average(c => c.Age),
                        First = g.Min(c => c.Name),
                    }),
            (q, _) => q.GroupBy(c => c.Team.Code).Where(g => g.Sum(c => c.Salary) > 0).Select(g => g.Key).OrderBy(code => code),
            (q, _) => q.GroupBy(c => c.Salary > 1000 ? "high" : "low").Select(g => g.Count()).OrderBy(count => count),
            (q, _) => q.GroupBy(c => c.Tier).OrderBy(g => g.Key).Select(g => g.OrderBy(c => c.Id).Select(c => c.Room).First()),
            (q, t) => q.Select(c => c.Name).Union(t.Select(team => team.Title)).OrderBy(name => name),
            (q, t) => q.Select(c => c.Name).Concat(t.Select(team => team.Title)).Count(name => name.Length > 1),
            (q, _) => q.Select(c => c.Name).Intersect(q.Select(c => c.City)).OrderBy(name => name),
            (q, _) => q.Select(c => c.Age).Except(q.SelectMany(c => c.Slips).Select(s => s.Net)).OrderBy(age => age),
            (q, _) => q.Where(c => c.Age > 30).Select(c => c.Id).Union(q.Where(c => c.Desk == 1).Select(c => c.Id)).OrderBy(id => id),
            (q, t) => q.Join(t, c => c.Name, team => team.Title, (c, team) => (c.Id * 10) + team.Id).OrderBy(pair => pair),
            (q, t) =>
                q.LeftJoin(t, c => c.City, team => team.Title, (c, team) => new { c.Id, team.Code })
                    .OrderBy(row => row.Id)
                    .ThenBy(row => row.Code == "t1")
                    .Select(row => row.Id),
            (q, t) =>
                t.GroupJoin(q, team => team.Id, c => c.TeamId, (team, all) => new { team.Id, Pay = all.Sum(c => c.Salary) })
                    .OrderBy(row => row.Id),
            (q, _) => q.Join(q, c => new { c.Age, c.Desk }, o => new { o.Age, o.Desk }, (c, o) => c.Id).Count(),
            (q, _) => q.SelectMany(c => c.Slips).OrderBy(s => s.Net).ThenBy(s => s.ClerkId).ThenBy(s => s.Month).Skip(skip).Take(20),
            (q, _) =>
                q.SelectMany(c => c.Slips.Where(s => s.Net > 10).DefaultIfEmpty(), (c, s) => new { c.Id, Month = (int?)s.Month })
                    .OrderBy(row => row.Id)
                    .ThenBy(row => row.Month),
            (q, t) => q.Count(c => t.Any(team => team.Title == c.Name)),
            (q, _) => q.Count(c => c.Salary > q.Average(other => (decimal?)other.Salary)),
            (q, t) =>
                t.OrderBy(team => team.Id)
                    .Select(team =>
                        q.Where(c => c.TeamId == team.Id).OrderBy(c => c.Name).ThenBy(c => c.Id).Select(c => c.Room).FirstOrDefault()
                    ),
            (q, t) => t.RightJoin(q, team => team.Budget, c => c.Age * 70, (team, c) => new { c.Id, team.Code }).OrderBy(row => row.Id),
            (q, _) => q.Where(c => c.Age > 30).Union(q.Where(c => c.Score > 1)).Include(c => c.Team).OrderBy(c => c.Id),
            (q, _) => q.Where(c => c.Age > 99).Select(c => c.Score).DefaultIfEmpty().Max(),
            (q, _) => q.OrderBy(c => c.Id).Select(c => new { c.Id, Above = q.Count(other => other.Age > c.Age) }).Take(take),
            (q, _) =>
                q.OrderBy(c => c.Slips.Sum(s => s.Net))
                    .ThenBy(c => c.Id)
                    .Reverse()
                    .Take(take)
                    .Select(c => Shout(c.Room, c.Slips.Min(s => s.Net))),
            (q, _) => q.OrderBy(c => c.Id).Select(c => c.Slips.OrderByDescending(s => s.Net ?? 0).Take(2).Sum(s => s.Net)),
            (q, _) => q.OrderBy(c => c.Id).Skip(skip).Take(9).Count(c => c.Team.Clerks.Any(o => o.Slips.Any(s => s.Net > c.Age))),
            (q, _) =>
                q.GroupBy(c => c.Id % 4)
                    .OrderBy(g => g.Key)
                    .Select(g => new
                    {
                        Old = g.Count(c => c.Age > 30),
                        Names = g.Select(c => c.Name).Distinct().Count(),
                        All = g.Select(c => c.Name).Count(),
                        Ages = g.Select(c => c.Age).Distinct().Sum(),
                    }),
            (q, _) => q.GroupBy(c => c.Age).AsEnumerable().Select(g => $"{g.Key}:{g.Sum(c => c.Id)}").Order().ToList(),
            (q, _) =>
                q.GroupBy(c => new { c.Born.Value.Year, c.Tier })
                    .Select(g => g.Max(c => c.Id))
                    .Join(q, id => id, c => c.Id, (id, c) => c.Id)
                    .OrderBy(id => id),
            (q, t) => t.Where(team => !q.Select(c => c.Score).Contains(team.Id - 0.5)).Count(),
            (q, t) =>
                t.LeftJoin(q.Where(c => c.Age > 60), team => team.Id, c => c.TeamId, (team, c) => c)
                    .Count(c => c == null || (c.Room ?? "r1") == "r1"),
            (q, _) => q.OrderBy(c => c.Score).ThenBy(c => c.Id).Take(take).SelectMany(c => c.Slips).Sum(s => s.Month),
            (q, _) => q.Select(c => c.Name + "|" + c.Room).Distinct().OrderByDescending(text => text).Skip(skip),
        ];

    private static string Shout(string room, int? net) => $"{room}!{net}";
}
