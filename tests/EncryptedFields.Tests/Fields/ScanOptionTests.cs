using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class ScanOptionTests
{
    private static readonly EncryptedFieldOptions Scannable = new() { Scannable = true };

    [Fact]
    public void EachFaultSaysWhatToDo()
    {
        Fails<FieldConfigurationException>(() => Field<string>(new() { IgnoreCase = true }), "Scannable = true");
        Fails<FieldConfigurationException>(() => Field<string>(new() { Culture = "de-DE" }), "Add Scannable = true");
        Fails<FieldConfigurationException>(() => Field<string>(new() { BucketSize = 2 }), "Add Scannable = true");
        Fails<FieldConfigurationException>(() => Field<int>(Scannable with { Culture = "de-DE" }), "only to a string");
        Fails<FieldConfigurationException>(() => Field<string>(Scannable with { Culture = "xq-Nowhere" }), "no culture 'xq-Nowhere'");
        Fails<FieldConfigurationException>(() => Field<string>(Scannable with { BucketSize = 17 }), "at most 16");
        Fails<FieldConfigurationException>(() => Field<int>(Scannable with { BucketSize = -1 }), "positive");
        Fails<FieldConfigurationException>(() => Field<Guid>(Scannable with { BucketSize = 2 }), "Remove BucketSize");
        Fails<FieldConfigurationException>(
            () => Field<string>(Scannable with { Deterministic = true, IgnoreCase = true }),
            "Add Searchable = true, or remove Deterministic"
        );
    }

    [Fact]
    public void CultureGivesItsOwnOrder()
    {
        Assert.Null(Field<string>(Scannable).CultureOrder);
        Assert.True(Field<string>(Scannable with { Culture = "de-DE" }).CultureOrder.Compare("\u00e4", "z") < 0);
        Assert.True(Field<string>(Scannable with { Culture = "sv-SE" }).CultureOrder.Compare("\u00e4", "z") > 0);
    }

    [Fact]
    public void TextIsNormalizedAndThenFoldedWithoutAnIndex()
    {
        EncryptedField field = Field<string>(Scannable with { IgnoreCase = true, Normalizer = typeof(WithoutSmallX) });
        Assert.Equal("AXB", field.Normalize("axXb"));
    }

    public class WithoutSmallX : INormalizer
    {
        public string Normalize(string value) => value.Replace("x", "");
    }
}
