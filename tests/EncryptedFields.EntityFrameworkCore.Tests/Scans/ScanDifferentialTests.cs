using System.Linq.Expressions;
using System.Text.RegularExpressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Tests.Scans;

/// <summary>Generated queries run by scans and, by plain EF Core, on plaintext. Each agrees, and none is refused.</summary>
[Trait("Speed", "Slow")]
public class ScanDifferentialTests
{
    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("ENCRYPTED_FIELDS_TEST_SCAN_ROUNDS") ?? "1");

    [SkippableTheory]
    [InlineData(Provider.Sqlite, 1, false, false)]
    [InlineData(Provider.PostgreSql, 3, true, true)]
    [InlineData(Provider.MariaDb, 5, true, false)]
    public void A_scan_agrees_with_plaintext(Provider provider, int seed, bool rotates, bool relationalNulls)
    {
        using var twins = Firm.Twins(provider, rotates, relationalNulls);
        var random = new Random(seed);
        var cases = Enumerable.Range(0, Rounds).SelectMany(_ => Cases(random)).ToList();
        var answered = 0;

        Assert.All(cases, pair =>
        {
            var query = pair.Query.Compile();
            object Run(TestContext db) => query(db.Set<Clerk>().AsNoTracking().Where(pair.Filter), db.Set<Team>().AsNoTracking());
            var difference = twins.Compare(Run, out var verdict);

            difference ??= verdict == Verdict.Refused ? Record.Exception(() => twins.OnEncrypted(Run)).Message : null;
            Assert.True(difference is null, $"{Regex.Replace($"{pair.Filter} | {pair.Query}", @"value\([^)]*\)\.", "")}\n{difference}");
            answered += verdict == Verdict.Answered ? 1 : 0;
        });
        Assert.InRange(answered, cases.Count * 0.95, cases.Count);
        Assert.DoesNotContain("secret", string.Concat(twins.Encrypted.Sent));
    }

    /// <summary>Every query and every condition once, each with a partner by chance.</summary>
    private static IEnumerable<(
        Expression<Func<Clerk, bool>> Filter,
        Expression<Func<IQueryable<Clerk>, IQueryable<Team>, object>> Query
    )> Cases(Random random)
    {
        var queries = ScanShapes.Queries(skip: random.Next(4), take: random.Next(1, 9));
        return
        [
            .. queries.Select(query =>
                (random.Next(3) == 0 ? c => true : Mixed(random, random.Pick(ScanShapes.Conditions(random))), query)
            ),
            .. ScanShapes.Conditions(random).Select(condition => (random.Next(2) == 0 ? condition : Mixed(random, condition), queries[0])),
        ];
    }

    private static Expression<Func<Clerk, bool>> Mixed(Random random, Expression<Func<Clerk, bool>> first)
    {
        var second = random.Pick(ScanShapes.Conditions(random));
        var other = ReplacingExpressionVisitor.Replace(second.Parameters[0], first.Parameters[0], second.Body);
        var body = random.Pick<Expression>(
            Expression.Not(first.Body),
            Expression.AndAlso(first.Body, Expression.Not(other)),
            Expression.OrElse(first.Body, other),
            Expression.Not(Expression.AndAlso(first.Body, other)),
            Expression.Not(Expression.OrElse(first.Body, other))
        );
        return Expression.Lambda<Func<Clerk, bool>>(body, first.Parameters);
    }
}
