using EncryptedFields.EntityFrameworkCore.Tests.Scans;
using Microsoft.AspNetCore.OData.Query;
using Microsoft.OData.Edm;
using Microsoft.OData.ModelBuilder;
using Microsoft.OData.UriParser;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

/// <summary>OData's query options on scannable fields and on plaintext, applied in turn, with the key to settle ties.</summary>
[Trait("Speed", "Slow")]
public class ODataScanTests
{
    private static readonly IEdmModel Edm = BuildEdm();

    private static readonly string[] Requests =
    [
        "$filter=Salary gt 999.5 and Salary le 2500",
        "$filter=Age lt 30 or not (Score ge 1)",
        "$filter=Age add 1 eq 30 or Age in (0, 64) or Name eq null",
        "$filter=startswith(Name, 'ab')&$orderby=Name desc&$top=4&$count=true",
        "$filter=contains(City, 'b secret') or endswith(Home/Street, '''%_')&$count=true",
        "$filter=Name ge 'ab secret' and length(Name) lt 10",
        "$filter=contains(tolower(Name), 'z s')",
        "$filter=Born gt 1970-01-01 and year(Born) ne 2000",
        "$filter=Born eq 1970-01-01",
        "$filter=Team/Budget gt 700 and Slips/any(slip: slip/Net ge 20)&$count=true",
        "$orderby=Name&$top=7",
        "$orderby=Salary desc,Room,Born&$skip=5&$top=10&$count=true",
        "$orderby=Team/Title,Tier desc&$skip=30",
        "$filter=Desk ne 1 and Salary ge 1000&$orderby=Age desc&$skip=2&$top=5&$count=true",
    ];

    [SkippableTheory, Providers]
    public void Filters_orders_and_pages_agree_with_plaintext(Provider provider)
    {
        using var twins = Firm.Twins(provider);

        Assert.All(Requests, request =>
        {
            var expected = twins.OnPlain(db => Answer(db, request));
            Assert.DoesNotContain("\"Rows\":[]", expected);
            Assert.Equal(expected, twins.OnEncrypted(db => Answer(db, request)));
        });
        Assert.DoesNotContain("secret", string.Concat(twins.Encrypted.Sent));
    }

    [Fact]
    public void A_count_is_of_all_matches_and_not_of_the_page()
    {
        using var twins = Firm.Twins(Provider.Sqlite);

        var page = twins.Encrypted.Read(db => Answer(db, "$filter=Salary ge 1000&$orderby=Salary&$top=2&$count=true"));

        Assert.Equal((2, Firm.Clerks(1, 36).Count(clerk => clerk.Salary >= 1000)), (page.Rows.Count, page.Count));
    }

    private static Page Answer(TestContext db, string query)
    {
        var given = query.Split('&').Select(option => option.Split('=', 2)).ToDictionary(option => option[0], option => option[1]);
        given["$orderby"] = given.TryGetValue("$orderby", out var order) ? order + ",Id" : "Id";
        var context = new ODataQueryContext(Edm, typeof(Clerk), new ODataPath());
        var parser = new ODataQueryOptionParser(Edm, context.ElementType, Edm.EntityContainer.FindEntitySet("Clerks"), given);
        var settings = new ODataQuerySettings();

        IQueryable rows = db.Set<Clerk>().AsNoTracking();
        rows = given.TryGetValue("$filter", out var filter) ? new FilterQueryOption(filter, context, parser).ApplyTo(rows, settings) : rows;
        var count = given.TryGetValue("$count", out var counts) ? new CountQueryOption(counts, context, parser).GetEntityCount(rows) : null;
        rows = new OrderByQueryOption(given["$orderby"], context, parser).ApplyTo(rows, settings);
        rows = given.TryGetValue("$skip", out var skip) ? new SkipQueryOption(skip, context, parser).ApplyTo(rows, settings) : rows;
        rows = given.TryGetValue("$top", out var top) ? new TopQueryOption(top, context, parser).ApplyTo(rows, settings) : rows;
        return new Page([.. ((IQueryable<Clerk>)rows).AsEnumerable().Select(clerk => new Row(clerk.Id, clerk.Name, clerk.Salary))], count);
    }

    private static IEdmModel BuildEdm()
    {
        var builder = new ODataConventionModelBuilder();
        builder.EntitySet<Clerk>("Clerks");
        builder.EntityType<Slip>().HasKey(slip => new { slip.ClerkId, slip.Month });
        return builder.GetEdmModel();
    }

    private sealed record Row(int Id, string Name, decimal Salary);

    private sealed record Page(List<Row> Rows, long? Count);
}
