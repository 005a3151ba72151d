using System.Text;
using EncryptedFields.EntityFrameworkCore.Databases;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>
/// The conditions of the constraints. Snapshots hold this text, so a change to it would make an upgrade need a migration. For the same
/// reason it depends on no key, suite or field name.
/// </summary>
internal sealed class ConstraintSql(DatabaseKind database, ISqlGenerationHelper names)
{
    // The header, and the nonce and tag of an empty value. Erasure marks and the markers of new rows are as long.
    private const int ShortestBody = ValueHeader.Size + 12 + 16;

    // The two suites, each with the flags of an erasure mark. In base64url, two characters hold the suite and those flags.
    private static readonly string[] TextMarks = ["ef1:AT", "ef1:Aj"];
    private static readonly string[] BinaryMarks = ["EFF10130", "EFF10230"];

    /// <summary>Whether the databases' JSON paths can all spell a member's name.</summary>
    public static bool CanName(string member) => !member.Any(character => character is '"' or '\\' || char.IsControl(character));

    public bool CanRead(Location value) => !value.IsInJson || database != DatabaseKind.MySql;

    /// <summary>SQL Server's <c>JSON_VALUE</c> gives null for a long value too.</summary>
    public bool CanTestForNull(Location value) => !value.IsInJson || database != DatabaseKind.SqlServer;

    public string IsNullOrHasHeader(Location location, EncryptedField field)
    {
        var value = ValueAt(location);
        var start = Starts(value, field, [StoredForm.TextPrefix], [Convert.ToHexString(StoredForm.BinaryPrefix)]);
        var shortest = field.IsBinary ? StoredForm.BinaryPrefix.Length + ShortestBody : StoredForm.TextLength(ShortestBody);
        return $"{value} IS NULL OR ({start} AND {LengthFunction(field)}({value}) >= {shortest})";
    }

    /// <summary>An erasure mark stands for no value, so it has no companion.</summary>
    public string AreNullTogether(Location location, Location companion, EncryptedField field)
    {
        var value = ValueAt(location);
        var orErased = field.Options.KeyPer is null ? "" : $" OR {Starts(value, field, TextMarks, BinaryMarks)}";
        return $"CASE WHEN {value} IS NULL{orErased} THEN 0 ELSE 1 END = CASE WHEN {ValueAt(companion)} IS NULL THEN 0 ELSE 1 END";
    }

    private static string Literal(string text) => $"'{text.Replace("'", "''")}'";

    private static string IsAnyOf(IEnumerable<string> literals) => $"IN ({string.Join(", ", literals)})";

    private string ValueAt(Location location)
    {
        var column = names.DelimitIdentifier(location.Column);
        if (!location.IsInJson)
        {
            return column;
        }

        var members = location.JsonPath;
        var path = Literal("$" + string.Concat(members.Select(member => $".\"{member}\"")));
        return database switch
        {
            DatabaseKind.PostgreSql => $"({string.Join(" -> ", members[..^1].Select(Literal).Prepend(column))} ->> {Literal(members[^1])})",
            DatabaseKind.SqlServer => $"JSON_VALUE({column}, N{path})",
            _ => $"json_extract({column}, {path})",
        };
    }

    // A binary field also reads the text form, as a column holds it after a change of Storage.
    private string Starts(string value, EncryptedField field, string[] texts, string[] hexes) =>
        field.IsBinary
            ? $"({BytesStart(value, hexes)} OR {BytesStart(value, [.. texts.Select(Encoding.ASCII.GetBytes).Select(Convert.ToHexString)])})"
            : $"{Characters(value, texts[0].Length)} {IsAnyOf(texts.Select(Literal))}";

    // The column's own collation may ignore case.
    private string Characters(string value, int count) =>
        database switch
        {
            DatabaseKind.PostgreSql => $"substr({value}, 1, {count}) COLLATE \"C\"",
            DatabaseKind.MySql => $"CONVERT(SUBSTRING({value}, 1, {count}) USING utf8mb4) COLLATE utf8mb4_bin",
            DatabaseKind.SqlServer => $"SUBSTRING({value}, 1, {count}) COLLATE Latin1_General_BIN2",
            _ => $"substr({value}, 1, {count})",
        };

    private string BytesStart(string value, string[] hexes)
    {
        var count = hexes[0].Length / 2;
        return database switch
        {
            DatabaseKind.PostgreSql => $"substr({value}, 1, {count}) {IsAnyOf(hexes.Select(hex => $"decode('{hex}', 'hex')"))}",
            DatabaseKind.Sqlite => $"substr(CAST({value} AS BLOB), 1, {count}) {IsAnyOf(hexes.Select(hex => $"X'{hex}'"))}",
            _ => $"SUBSTRING({value}, 1, {count}) {IsAnyOf(hexes.Select(hex => $"0x{hex}"))}",
        };
    }

    private string LengthFunction(EncryptedField field) =>
        database switch
        {
            DatabaseKind.PostgreSql => "octet_length",
            DatabaseKind.SqlServer => field.IsBinary ? "DATALENGTH" : "LEN",
            _ => "length",
        };
}
