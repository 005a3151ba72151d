using System.Text.Json;
using System.Text.Json.Serialization;
using Row = EncryptedFields.EntityFrameworkCore.Tests.RefusedMappingTests.Row;

namespace EncryptedFields.EntityFrameworkCore.Tests;

public class ConvertedValueTests
{
    [Fact]
    public void An_encrypted_property_behind_a_public_field_is_refused() => AssertRefused<WithField>();

    [Fact]
    public void An_encrypted_property_of_a_listed_subtype_is_refused() => AssertRefused<Note>();

    [Fact]
    public void An_encrypted_property_past_many_other_types_is_refused() => AssertRefused<Crowded>();

    [Fact]
    public void An_encrypted_property_in_a_collection_class_is_refused() => AssertRefused<MoreRows>();

    [Fact]
    public void An_encrypted_property_behind_an_inherited_member_is_refused()
    {
        AssertRefused<SignedNote>();
        AssertRefused<IChart>();
    }

    [Fact]
    public void A_type_that_expands_without_end_and_holds_nothing_encrypted_is_accepted() => AssertAccepted<Harmless>();

    [Fact]
    public void A_sibling_of_an_encrypted_subtype_is_accepted() => AssertAccepted<PublicNote>();

    private static void AssertAccepted<T>()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(Serialize<T>);

        Assert.NotNull(db.Model.FindEntityType(typeof(Box<T>)).FindProperty("Value"));
    }

    private static void AssertRefused<T>()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        using var db = database.Open(Serialize<T>);

        var message = Assert.Throws<FieldConfigurationException>(() => db.Model).Message;

        Assert.Contains("Row.Text", message);
        Assert.Contains("one plain value", message);
    }

    private static void Serialize<T>(ModelBuilder model) =>
        model
            .Entity<Box<T>>()
            .Property(box => box.Value)
            .HasConversion(
                value => JsonSerializer.Serialize(value, JsonSerializerOptions.Default),
                json => JsonSerializer.Deserialize<T>(json, JsonSerializerOptions.Default)
            );

    public class Box<T>
    {
        public int Id { get; set; }

        public T Value { get; set; } = default!;
    }

    internal sealed class WithField
    {
        [JsonInclude]
        public Row Row = new();
    }

    [JsonDerivedType(typeof(PrivateNote), "private")]
    internal record Note;

    internal record PrivateNote(Row Row) : Note;

    internal sealed record SignedNote(Row Row) : PrivateNote(Row);

    internal sealed record PublicNote(string Text) : Note;

    internal interface IHasRow
    {
        Row Row { get; }
    }

    internal interface IChart : IHasRow;

    internal class Rows : HashSet<Row>;

    internal sealed class MoreRows : Rows;

    internal sealed record Endless<T>(Endless<T[]> A, Endless<List<T>> B, Endless<HashSet<T>> C);

    // Structs, because EF Core would follow a class as a navigation, without end.
    internal record struct Harmless(Endless<int> Many);

    internal record struct Crowded(Endless<int> Many, Row[][][][][][][][] Far);
}
