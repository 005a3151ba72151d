using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore.Inventory;

/// <summary>Inventories as a document for a reviewer who does not know the library.</summary>
internal static class InventoryMarkdown
{
    public static string Write(IEnumerable<EncryptionInventory> inventories)
    {
        var page = new MarkdownWriter();
        foreach (var inventory in inventories)
        {
            page.Heading(1, $"Encryption inventory of {inventory.Context}");
            page.Paragraph(
                inventory.RequiresChoice
                    ? "The model is refused if a text or binary column outside a key has no recorded choice."
                    : "The model does not call `RequireEncryptionChoice`, so a new column is plaintext unless someone marks it."
            );
            WriteColumns(page, inventory.Columns);
            WriteKeys(page, inventory);
        }

        return page.ToString();
    }

    private static void WriteColumns(MarkdownWriter page, IReadOnlyList<InventoryColumn> columns)
    {
        var encrypted = columns.Where(column => column.Encryption is not null).ToList();
        var leaks = encrypted.SelectMany(column => column.Encryption!.Leaks).Distinct().Order().Select(Explain);
        page.Section(
            "Columns",
            ["Table", "Column", "Property", "Type", "Encrypted", "Reason"],
            columns.Select(column => new[] { column.Table, PlaceOf(column), column.Property, column.Type, Answer(column), column.Reason })
        );
        page.Section(
            "Encrypted columns",
            ["Table", "Column", "Key name", "Cipher", "Bound to", "Owner", "Options", "Leaks", "Adoption"],
            encrypted.Select(column => EncryptedRow(column, column.Encryption!))
        );
        page.Section("Leaks", ["Leak", "What a reader of the database learns"], leaks.Select(leak => new[] { leak.Name, leak.Meaning }));
    }

    private static void WriteKeys(MarkdownWriter page, EncryptionInventory inventory)
    {
        page.Section("Keys", ["Keyring", "Key", "Purpose", "State", "Created", "Used by"], (inventory.Keys ?? []).Select(KeyRow));
        page.Section(
            "Fields that still hold plaintext or an old format",
            ["Field"],
            (inventory.UnconvertedFields ?? []).Select(field => new[] { field })
        );
    }

    private static string?[] EncryptedRow(InventoryColumn column, InventoryEncryption encryption) =>
        [
            column.Table,
            PlaceOf(column),
            encryption.Name,
            encryption.Suite == CipherSuite.AesGcm ? "AES-256-GCM" : "AES-256-CBC with HMAC-SHA-512",
            string.Join(", ", encryption.BoundTo),
            string.Join(" within ", encryption.Owners.Reverse()),
            string.Join("; ", encryption.Options),
            string.Join(", ", encryption.Leaks.Select(leak => Explain(leak).Name)),
            string.Join("; ", encryption.Adoption),
        ];

    private static string?[] KeyRow(InventoryKey key) =>
        [
            key.IsOfKeyStore ? "Key store" : "Application",
            key.Id.ToString(),
            key.Purpose.ToString(),
            key.State?.ToString() ?? "Missing",
            key.Created?.UtcDateTime.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture) ?? "Unknown",
            string.Join(", ", key.UsedBy),
        ];

    private static string PlaceOf(InventoryColumn column) => string.Join('/', column.JsonPath.Prepend(column.Column));

    private static string Answer(InventoryColumn column) =>
        column.Protection switch
        {
            ColumnProtection.Encrypted => "Yes",
            ColumnProtection.PartlyEncrypted => "Not all values",
            ColumnProtection.Companion => "Derived with a key",
            ColumnProtection.NotEncrypted => "No, by choice",
            ColumnProtection.Undecided => "No, undecided",
            _ => "No",
        };

    private static (string Name, string Meaning) Explain(ColumnLeak leak) =>
        leak switch
        {
            ColumnLeak.Null => ("null", "Which rows have no value"),
            ColumnLeak.Length => ("length", "How long each value is"),
            ColumnLeak.PaddedLength => ("padded length", "How long each value is, rounded up to a multiple of PadTo"),
            ColumnLeak.Compression => ("compression", "How well each value compresses, which tells something of its content"),
            ColumnLeak.Equality => ("equality", "Which rows have equal values, and how many, also across columns with one key name"),
            ColumnLeak.Buckets => ("buckets", "Which rows share a prefix or a range, and how many. Public statistics may reveal each"),
            _ => throw new ArgumentOutOfRangeException(nameof(leak)),
        };
}
