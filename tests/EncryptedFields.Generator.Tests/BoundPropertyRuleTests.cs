namespace EncryptedFields.Generator.Tests;

/// <summary>Each statement is run too, and throws if a value did not arrive.</summary>
[Trait("Speed", "Slow")]
public class BoundPropertyRuleTests
{
    private static readonly Lazy<QueryLab> Lab = new(() =>
        new QueryLab(((IEnumerable<object[]>)Cases).Select(row => Around((string)row[1])))
    );

    public static TheoryData<string, string> Cases =>
        new()
        {
            { "EFLD105", "db.Entry(p).CurrentValues.SetValues(new { Ssn = b }); Arrived(p.Ssn)" },
            { "EFLD105", "var values = db.Entry(p).CurrentValues; values.SetValues(new { Ssn = b }); Arrived(p.Ssn)" },
            { "EFLD106", "db.Entry(p).Property(x => x.Ssn).CurrentValue = b; Arrived(p.Ssn)" },
            { "EFLD106", "db.Entry(p).Member(nameof(p.Ssn)).CurrentValue = b; Arrived(p.Ssn)" },
            { "", "db.Entry(p).CurrentValues.SetValues(new { Ssn = b }); p.Ssn = b; Arrived(p.Ssn)" },
            { "", "db.Entry(p).CurrentValues.SetValues(new { Notes = b, Lazy = b }); Arrived(p.Notes); Arrived(p.Lazy)" },
            { "", "db.Entry(p).CurrentValues.SetValues(new Person { Id = 1, Ssn = b }); Arrived(p.Ssn)" },
            { "", "db.Entry(p).Property(x => x.Lazy).CurrentValue = b; Arrived(p.Lazy)" },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_call_is_flagged_exactly_if_the_value_would_not_arrive(string rule, string code)
    {
        Assert.Equal(rule, string.Join(' ', (await Lab.Value.FlagsAsync(Around(code))).Select(flag => flag.Id)));
        Assert.Equal(
            rule switch
            {
                "EFLD105" => typeof(FormatException),
                "EFLD106" => typeof(InvalidOperationException),
                _ => null,
            },
            Lab.Value.Run(Around(code))?.GetType()
        );
    }

    private static string Around(string code) =>
        """var p = db.People.Single(); var b = "b"; void Arrived(string value) { if (value != b) throw new FormatException(); } """ + code;
}
