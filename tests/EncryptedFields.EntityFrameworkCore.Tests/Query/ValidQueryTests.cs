using Microsoft.AspNetCore.OData.Query;
using Microsoft.OData.ModelBuilder;
using Microsoft.OData.UriParser;
using static EncryptedFields.EntityFrameworkCore.Tests.Desk;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Queries that look as if they computed with a ciphertext, and need not.</summary>
public partial class ValidQueryTests
{
    [SkippableTheory, Providers]
    public void Rows_are_grouped_by_an_entity_with_encrypted_fields(Provider provider)
    {
        using var twins = Filled(provider);
        twins.Encrypted.Keyring.Rotate();
        twins.Add(() => [new Ticket { Id = 6, Owner = new(5, "e", "n", true, 400, 1, default, 0) }]);

        twins.Agree(db => db.Set<Ticket>().GroupBy(t => t.Owner).Select(g => g.Count()).AsEnumerable().Order());
        twins.Agree(db => db.Set<Ticket>().GroupBy(t => t.Owner).Count());
        twins.Agree(db => db.Set<Ticket>().GroupBy(t => t.Owner).OrderBy(g => g.Min(t => t.Id)).Select(g => g.Key.Notes.Trim()));
        twins.Agree(db => db.Set<Ticket>().GroupBy(t => t.Owner).Where(g => g.Key.Email == "ann@x").Select(g => g.Count()));
        twins.Agree(db =>
            db.Set<Ticket>()
                .GroupBy(t => t.Owner)
                .Select(g => new { g.Key, Sum = g.Sum(t => t.Id) })
                .AsEnumerable()
                .Select(row => row.Key?.Notes + row.Sum)
                .Order()
        );
        Assert.Throws<EncryptedQueryException>(() => twins.OnEncrypted(db => db.Set<Ticket>().GroupBy(t => t.Owner.Salary).Count()));
        Assert.Throws<EncryptedQueryException>(() =>
            twins.OnEncrypted(db => db.Set<Ticket>().GroupBy(t => t.Owner).OrderBy(g => g.Key.Notes).Select(g => g.Count()))
        );
    }

    [SkippableTheory, Providers]
    public void OData_finds_a_date(Provider provider)
    {
        using var twins = Filled(provider);
        static object Ids(TestContext db, string filter) => Filter(db.Set<Owner>(), filter).Select(o => o.Id).Order();

        Assert.Equal("[3]", twins.OnEncrypted(db => Ids(db, "Born eq 1991-01-02")));
        Assert.All(["Born ne 1991-01-02", "1991-01-31 eq Born", "Bonus in (7, 0)", "not Vip or Email eq 'ann@x'", "Bonus eq 7"], filter =>
            twins.Agree(db => Ids(db, filter))
        );
        Assert.Throws<EncryptedQueryException>(() => twins.OnEncrypted(db => Ids(db, "Born gt 1991-01-02")));
    }

    [SkippableTheory, Providers]
    public void A_member_of_a_struct_is_searched(Provider provider)
    {
        using var twins = new Twins(provider, model => model.Entity<Site>().ComplexProperty(site => site.Place));
        twins.Add(() =>
            [
                new Site
                {
                    Id = 1,
                    Place = new() { Country = "NZ", Street = "High" },
                },
                new Site { Id = 2 },
            ]
        );

        twins.Agree(db => db.Set<Site>().Where(site => site.Place.Country == "NZ").Select(site => site.Place.Street.Length));
        twins.Agree(db => db.Set<Site>().Where(site => site.Place.Street != "High").Select(site => site.Id));
        twins.Agree(db => db.Set<Site>().Select(site => site.Place).Count(place => place.Country == "NZ"));
        twins.Agree(db => db.Set<Site>().GroupBy(site => site.Place.Country).Count());
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.PostgreSql)]
    public void An_element_of_a_JSON_collection_is_selected(Provider provider)
    {
        Action<ModelBuilder>[] models =
        [
            model => model.Entity<Invoice>().OwnsMany(invoice => invoice.Lines, lines => lines.ToJson()),
            model => model.Entity<Invoice>().ComplexCollection(invoice => invoice.Lines, lines => lines.ToJson()),
        ];
        foreach (var model in models)
        {
            using var twins = new Twins(provider, model);
            twins.Add(() => [new Invoice { Id = 1, Lines = [new() { Sum = 5, Text = "a" }, new() { Sum = 6 }] }, new Invoice { Id = 2 }]);
            var second = 1;

            twins.Agree(db => db.Set<Invoice>().Where(invoice => invoice.Id == 1).Select(invoice => invoice.Lines[0].Sum));
            twins.Agree(db => db.Set<Invoice>().OrderBy(invoice => invoice.Id).Select(invoice => (int?)invoice.Lines[second].Sum + 1));
            twins.Agree(db => db.Set<Invoice>().OrderBy(invoice => invoice.Id).Select(invoice => invoice.Lines[0].Text.ToUpper()));
            twins.Agree(db =>
                db.Set<Invoice>().Where(invoice => invoice.Lines[0].Sum == 5).Select(invoice => new { invoice.Lines[1].Sum })
            );
        }
    }

    [Fact, Trait("Speed", "Slow")]
    public void A_search_runs_under_a_thousand_index_keys()
    {
        using var twins = Filled(Provider.Sqlite);
        for (var round = 0; round < 1000; round++)
        {
            twins.Encrypted.Keyring.RotateIndexKey();
        }

        twins.Add(() => [new Owner(5, "ann@x", null, true, 0, 0, default, 0)]);

        twins.Agree(db => db.Set<Owner>().Count(o => o.Email == "ann@x"));
        twins.Agree(db => db.Set<Owner>().Count(o => o.Email != "ann@x" && !o.Vip));
    }

    private static IQueryable<Owner> Filter(IQueryable<Owner> owners, string filter)
    {
        var builder = new ODataConventionModelBuilder();
        builder.EntitySet<Owner>("Owners");
        var model = builder.GetEdmModel();
        var context = new ODataQueryContext(model, typeof(Owner), new ODataPath());
        var options = new Dictionary<string, string> { ["$filter"] = filter };
        var parser = new ODataQueryOptionParser(model, context.ElementType, model.EntityContainer.FindEntitySet("Owners"), options);
        return (IQueryable<Owner>)new FilterQueryOption(filter, context, parser).ApplyTo(owners, new ODataQuerySettings());
    }

    public class Site
    {
        public int Id { get; set; }

        public Place Place { get; set; }
    }

    public struct Place
    {
        [Encrypted(Deterministic = true)]
        public string? Country { get; set; }

        [Encrypted(Searchable = true)]
        public string? Street { get; set; }
    }

    public class Invoice
    {
        public int Id { get; set; }

        public List<Line> Lines { get; set; } = [];
    }

    public class Line
    {
        [Encrypted(Deterministic = true)]
        public int Sum { get; set; }

        [Encrypted]
        public string? Text { get; set; }
    }
}
