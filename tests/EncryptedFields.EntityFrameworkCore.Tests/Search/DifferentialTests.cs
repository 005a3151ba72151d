using System.Linq.Expressions;
using System.Text.RegularExpressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Generated queries run on encrypted tables and, by plain EF Core, on plaintext ones. Each agrees, or is refused by us.</summary>
[Trait("Speed", "Slow")]
public class DifferentialTests
{
    private static readonly Expression<Func<Customer, string>>[] TextColumns =
    [
        c => c.Email,
        c => c.Passport,
        c => c.Country,
        c => c.Contact.Phone,
        c => c.Wallet.Iban,
        c => c.Referrer == null ? null : c.Referrer.Email,
        c => c.Referrer.Passport,
        c => c.Referrer.Country,
        c => c.Referrer.Referrer.Contact.Phone,
        c => c.Orders.OrderBy(o => o.Id).Select(o => o.Card).FirstOrDefault(),
        c => c.Orders.OrderBy(o => o.Id).Select(o => o.ShipTo).FirstOrDefault(),
    ];

    [SkippableTheory]
    [InlineData(Provider.Sqlite, 1, false, false)]
    [InlineData(Provider.Sqlite, 2, true, true)]
    [InlineData(Provider.PostgreSql, 3, false, true)]
    [InlineData(Provider.PostgreSql, 4, true, false)]
    [InlineData(Provider.MariaDb, 5, false, false)]
    [InlineData(Provider.MariaDb, 6, true, true)]
    public void A_query_agrees_with_plaintext_or_is_refused(Provider provider, int seed, bool rotates, bool relationalNulls)
    {
        using var twins = new Twins(provider, Shop.Model, relationalNulls);
        var database = twins.Encrypted;
        twins.AddPlain(Shop.Fill(database, rotates ? () => _ = (database.Keyring.Rotate(), database.Keyring.RotateIndexKey()) : null));
        var random = new Random(seed);
        var (agreed, refused) = (0, 0);

        Assert.All(Enumerable.Range(0, 200), _ =>
        {
            var mayRefuse = false;
            var filter = Predicate(random, 2, ref mayRefuse);
            var query = Consumer(random, rotates, ref mayRefuse);
            var difference = twins.Compare(db => query.Compile()(db.Set<Customer>().AsNoTracking().Where(filter)), out var verdict);

            Assert.True(difference is null, $"{Spell(filter, query)}\n{difference}");
            Assert.True(mayRefuse || verdict != Verdict.Refused, $"Refused: {Spell(filter, query)}");
            agreed += verdict == Verdict.Answered ? 1 : 0;
            refused += verdict == Verdict.Refused ? 1 : 0;
        });
        Assert.InRange(agreed, 100, 190);
        Assert.InRange(refused, 10, 100);
        Assert.DoesNotContain("secret", string.Concat(database.Sent), StringComparison.OrdinalIgnoreCase);
    }

    private static string Spell(Expression filter, Expression query) => Regex.Replace($"{filter} | {query}", @"value\([^)]*\)\.", "");

    private static Expression<Func<IQueryable<Customer>, object>> Consumer(Random random, bool rotates, ref bool mayRefuse)
    {
        var text = random.Pick(Shop.Texts);
        switch (random.Next(10))
        {
            case 0:
                mayRefuse = true;
                return random.Pick<Expression<Func<IQueryable<Customer>, object>>>(
                    q => q.OrderBy(c => c.Age).ThenBy(c => c.Number).Select(c => c.Number).ToList(),
                    q => q.Sum(c => c.Zone),
                    q => q.GroupBy(c => c.Zone).OrderBy(g => g.Key).Select(g => g.Count()).ToList(),
                    q =>
                        q.GroupBy(c => new { c.Zone, c.Country })
                            .Select(g => g.Key)
                            .OrderBy(key => key.Zone)
                            .Select(key => key.Zone)
                            .ToList(),
                    q => q.Select(c => c.Email).Distinct().Count(),
                    q => q.GroupBy(c => c.Tier).Count(),
                    q => q.Select(c => c.Email).Concat(q.Select(c => c.Email)).Count(email => email == text),
                    q =>
                        q.Select(c => c.Country).Concat(q.SelectMany(c => c.Orders).Select(o => o.ShipTo)).Count(country => country == text)
                );
            case 1 or 2:
                mayRefuse |= rotates;
                return random.Pick<Expression<Func<IQueryable<Customer>, object>>>(
                    q => q.Select(c => new { c.Country, c.Zone }).Distinct().Count(),
                    q => q.Select(c => c.Country).Distinct().Count(country => country != text),
                    q => q.Select(c => c.Country).Union(q.SelectMany(c => c.Orders).Select(o => o.ShipTo)).Count(),
                    q =>
                        q.GroupBy(c => c.Zone)
                            .Select(g => new { Key = g.Key + 1, Count = g.Count() })
                            .AsEnumerable()
                            .OrderBy(g => g.Key)
                            .ToList(),
                    q => q.GroupBy(c => c.Country).Where(g => g.Key == text).Select(g => g.Count()).ToList(),
                    q => q.GroupBy(c => c.Zone).AsEnumerable().Select(g => g.Sum(c => c.Number)).Order().ToList(),
                    q =>
                        q.GroupBy(c => c.Zone)
                            .Select(g => g.OrderBy(c => c.Number).First())
                            .AsEnumerable()
                            .Select(c => c.Number)
                            .Order()
                            .ToList(),
                    q => q.GroupBy(c => c.Number % 2).OrderBy(g => g.Key).Select(g => g.Select(c => c.Zone).Distinct().Count()).ToList(),
                    q => q.Join(q.SelectMany(c => c.Orders), c => c.Country, o => o.ShipTo, (c, o) => o.Id).Count(),
                    q => q.Count(c => c.Orders.Any(o => o.ShipTo == c.Country)),
                    q => q.Count(c => c.Orders.Select(o => o.ShipTo).Contains(c.Country))
                );
            default:
                return random.Pick<Expression<Func<IQueryable<Customer>, object>>>(
                    q => q.OrderBy(c => c.Number).Select(c => c.Number).ToList(),
                    q => q.Count(),
                    q =>
                        q.OrderBy(c => c.Number)
                            .Select(c => new { Old = c.Referrer.Age > 0, Trimmed = c.Referrer.Passport.Trim() })
                            .ToList(),
                    q => q.LeftJoin(q, c => c.ReferrerId, other => other.Id, (c, other) => other).Count(c => !c.IsVip || c.Email != text),
                    q => q.Select(c => c.Passport).Contains(text),
                    q => q.All(c => c.Email != text),
                    q => q.OrderBy(c => c.Number).Take(7).Where(c => c.Wallet.Iban != text).Select(c => c.Passport + c.Age).ToList(),
                    q =>
                        q.OrderBy(c => c.Number)
                            .Select(c => new { c.Number, Mail = c.Email })
                            .Skip(1)
                            .Where(row => row.Mail == text)
                            .ToList(),
                    q => q.Distinct().Where(c => c.Contact.Phone == text).Count(),
                    q => q.SelectMany(c => c.Orders).Count(o => o.Customer.Email == text || o.Card == text),
                    q => q.OrderBy(c => c.Number).Select(c => c.Orders.Count(o => o.Card == text)).ToList(),
                    q => q.OrderBy(c => c.Email == text).ThenBy(c => c.Number).Select(c => c.Number).ToList(),
                    q => q.GroupBy(c => c.Number % 3).OrderBy(g => g.Key).Select(g => g.Count(c => c.Email == text)).ToList()
                );
        }
    }

    private static Expression<Func<Customer, bool>> Predicate(Random random, int depth, ref bool mayRefuse)
    {
        if (depth == 0 || random.Next(2) == 0)
        {
            return Atom(random, ref mayRefuse);
        }

        var left = Predicate(random, depth - 1, ref mayRefuse);
        var right = Predicate(random, depth - 1, ref mayRefuse);
        var other = ReplacingExpressionVisitor.Replace(right.Parameters[0], left.Parameters[0], right.Body);
        var body = random.Pick<Expression>(
            Expression.AndAlso(left.Body, other),
            Expression.OrElse(left.Body, other),
            Expression.Not(Expression.AndAlso(left.Body, other)),
            Expression.Not(Expression.OrElse(left.Body, other))
        );
        return Expression.Lambda<Func<Customer, bool>>(body, left.Parameters);
    }

    private static Expression<Func<Customer, bool>> Atom(Random random, ref bool mayRefuse)
    {
        var text = random.Pick([.. Shop.Texts, "secret absent"]);
        var array = Shop.Texts.Where(_ => random.Next(4) == 0).ToArray();
        var (list, set, people) = (array.ToList(), array.ToHashSet(), array.Select(item => new { Mail = item }).ToList());
        var number = random.Pick(0, 30, 300, 70000);
        var maybe = random.Pick<int?>(null, 30);
        var (tier, flag, amount) = (random.Pick(Enum.GetValues<Tier>()), random.Pick(true, false), random.Pick(1.500m, 0m, 30m, 30.5m));
        switch (random.Next(20))
        {
            case 0:
                mayRefuse = true;
                return random.Pick<Expression<Func<Customer, bool>>>(
                    c => c.Remark == text,
                    c => c.Age > number,
                    c => c.Email != null && c.Email.StartsWith("secret"),
                    c => c.Email == c.Passport,
                    c => (byte)c.Zone == 255,
                    c => (c.Email ?? "") == text,
                    c => (int)c.Credit == 1,
                    c => c.Age + 1 == 31
                );
            case < 8:
                return random.Pick<Expression<Func<Customer, bool>>>(
                    c => c.Age == number,
                    c => c.Age != maybe,
                    c => c.Age == (long)number,
                    c => c.Age == (double)amount,
                    c => c.Age.HasValue && c.Age.Value == 30,
                    c => c.Tier == tier,
                    c => c.Tier != Tier.Gold,
                    c => (int)c.Tier == number,
                    c => new[] { Tier.Basic, tier }.Contains(c.Tier),
                    c => c.IsVip,
                    c => !c.IsVip,
                    c => c.IsVip == flag,
                    c => c.Referrer.IsVip,
                    c => !c.Referrer.IsVip,
                    c => c.Referrer.IsVip != flag,
                    c => c.Referrer.Zone != number,
                    c => c.Referrer.Tier == tier,
                    c => c.Orders.All(o => o.Card != text),
                    c => c.Credit == amount,
                    c => c.Credit.Equals(-2m),
                    c => c.Zone == number,
                    c => c.Zone != -1,
                    c => new[] { number, -1 }.Contains(c.Zone),
                    c => new int?[] { maybe, 0 }.Contains(c.Age),
                    c => c.Remark == null,
                    c => c.Number < number,
                    c => c.Orders.Any(o => o.Card == text),
                    c => c.Orders.Select(o => o.Card).Contains(text),
                    c => new[] { c.Email, c.Passport }.Contains(text)
                );
            default:
                var test = random.Pick<Expression<Func<string, bool>>>(
                    v => v == text,
                    v => text != v,
                    v => v == "secret a",
                    v => v != "",
                    v => v == null,
                    v => string.Equals(v, text),
                    v => Equals(text, v),
                    v => v != null && v.Equals(text),
                    v => string.Equals(v, text, StringComparison.Ordinal),
                    v => string.IsNullOrEmpty(v),
                    v => text == null || v == text,
                    v => string.IsNullOrEmpty(text) || v == text,
                    v => array.Contains(v),
                    v => !list.Contains(v),
                    v => set.Contains(v),
                    v => new[] { "secret b", text }.Contains(v),
                    v => list.Any(item => item == v),
                    v => list.All(item => item != v),
                    v => people.Any(person => person.Mail == v)
                );
                var column = random.Pick(TextColumns);
                return Expression.Lambda<Func<Customer, bool>>(
                    ReplacingExpressionVisitor.Replace(test.Parameters[0], column.Body, test.Body),
                    column.Parameters
                );
        }
    }
}
