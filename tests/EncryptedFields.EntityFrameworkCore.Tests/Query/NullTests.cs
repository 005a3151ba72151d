using System.Linq.Expressions;
using static EncryptedFields.EntityFrameworkCore.Tests.Desk;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Null and missing rows do what they do on plaintext.</summary>
public class NullTests
{
    // On MariaDB, the provider cannot delete through a join.
    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public void The_flag_of_a_missing_row_is_neither_true_nor_false(Provider provider)
    {
        using var twins = Filled(provider);
        static IQueryable<Ticket> Ordinary(TestContext db) => db.Set<Ticket>().Where(t => !(t.Owner.Vip || t.Id > 100));

        Assert.Equal("[2,5]", twins.OnEncrypted(db => Ordinary(db).Select(t => t.Id).Order()));
        twins.Agree(db => Ordinary(db).ExecuteDelete());
        twins.Agree(db => db.Set<Ticket>().Select(t => t.Id).Order());
    }

    [SkippableTheory, Providers]
    public void A_list_with_null_follows_relational_nulls(Provider provider)
    {
        using var twins = Filled(provider, relationalNulls: true);
        List<string> emails = ["ann@x", null];

        twins.Agree(db => db.Set<Owner>().Count(o => emails.Contains(o.Email)));
        twins.Agree(db => db.Set<Owner>().Count(o => !emails.Contains(o.Email)));
    }

    [SkippableTheory, Providers]
    public void The_final_Select_gives_what_the_database_would(Provider provider)
    {
        using var twins = Filled(provider);
        string Of(int ticket, Expression<Func<Ticket, object>> value) =>
            twins.OnEncrypted(db => db.Set<Ticket>().Where(t => t.Id == ticket).Select(value).Single());

        Assert.Equal("null", Of(2, t => t.Owner.Email.ToUpper()));
        Assert.Equal("false", Of(3, t => t.Owner.Salary > 350));
        Assert.Equal("null", Of(3, t => (int?)t.Owner.Born.Year));
        Assert.Equal("\"mid\"", Of(1, t => t.Owner.Notes.Substring(0, 4)));
        twins.Agree(db => db.Set<Owner>().OrderBy(o => o.Id).Select(o => o.Born.ToString()));
    }

    [SkippableTheory, Providers]
    public void Like_runs_in_the_final_Select_unless_a_collation_would_decide(Provider provider)
    {
        using var twins = Filled(provider);

        Assert.Null(twins.Compare(db => db.Set<Owner>().OrderBy(o => o.Id).Select(o => EF.Functions.Like(o.Email, "a%")), out var verdict));
        Assert.Equal(provider == Provider.MariaDb ? Verdict.Refused : Verdict.Answered, verdict);
    }
}
