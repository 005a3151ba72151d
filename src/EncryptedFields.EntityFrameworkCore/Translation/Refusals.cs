using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Translation;

/// <summary>Why a query is refused, and the way out. A message never quotes the query, which may hold a literal.</summary>
internal static class Refusals
{
    private const string InMemory = "do this in the final Select or after AsEnumerable(), where the value is decrypted";

    public static EncryptedQueryException Use(EncryptedField field, string use) =>
        Refuse(field, $"the database cannot {use}. {ScanOr(field, $"narrow the rows by other columns, and {InMemory}")}");

    public static EncryptedQueryException Computation(EncryptedField field) =>
        Use(field, "compute with it, or compare it other than for equality");

    public static EncryptedQueryException DatabaseFunction(EncryptedField field, string method) =>
        Refuse(
            field,
            $"the database cannot run {method} on it, and .NET's answer could differ from the database's. "
                + "Call a method of your own in the Select, or do this after AsEnumerable()"
        );

    public static EncryptedQueryException Spelling(EncryptedField field, Type type) =>
        Refuse(
            field,
            $"the database cannot turn the {type.Name} in this Select into text, and .NET would spell it otherwise. "
                + "Use an interpolated string, or give ToString a format"
        );

    public static EncryptedQueryException Ordering(EncryptedField field) =>
        Refuse(
            field,
            $"the database cannot sort by it. {ScanOr(field, "narrow the rows by other columns, and sort after AsEnumerable()")}"
        );

    public static EncryptedQueryException NotSearchable(EncryptedField field) =>
        Refuse(
            field,
            field.PayloadType == PayloadType.Json
                ? $"the database cannot compare it. Set Scannable = true on it, move what you search for to a Searchable "
                    + $"property of its own, or {InMemory}"
                : $"the database cannot compare it. Set Searchable = true on it, or Scannable = true, or {InMemory}"
        );

    public static EncryptedQueryException NotComparable(EncryptedField field) =>
        Refuse(
            field,
            "the database cannot tell which of its values are equal, as grouping, Distinct, joins and comparing two columns need. "
                + ScanOr(
                    field,
                    "make it Deterministic, with no IgnoreCase or Normalizer and with one Name on both sides of a join, "
                        + "or do this after AsEnumerable()"
                )
        );

    public static EncryptedQueryException Parted(EncryptedField field) =>
        Refuse(field, "it cannot be searched after Distinct, GroupBy or a set operation has parted it from its row. Put the Where first");

    public static EncryptedQueryException Unchecked(EncryptedField field) =>
        Refuse(
            field,
            "a search must first check the rows that it reads, and cannot check these. Search the table itself, "
                + "or give the function or raw SQL only values that are known before the query runs"
        );

    public static EncryptedQueryException Unbound(EncryptedField field) => Use(field, "carry it apart from its row, which it is bound to");

    public static EncryptedQueryException Mixed(EncryptedField field) =>
        Refuse(
            field,
            "one result column cannot hold both it and other values. Run the queries apart, and combine them after AsEnumerable()"
        );

    public static EncryptedQueryException Copied(EncryptedField field) =>
        Refuse(field, $"ExecuteUpdate cannot copy it to or from another column, or compute it from the row. {Advice.SaveEntities}");

    public static EncryptedQueryException NotScannable(EncryptedField field) =>
        Refuse(field, $"a scan of other fields cannot compare, sort or compute with it. Set Scannable = true on it too, or {InMemory}");

    public static EncryptedQueryException BeyondScan(EncryptedField field, string what) =>
        Refuse(field, $"this query needs a scan, which cannot {what}. Narrow the rows first, and do that part after AsEnumerable()");

    public static EncryptedQueryException Refuse(EncryptedField field, string why) =>
        new($"{field.Member} is encrypted, so {why}.") { Field = field };

    private static string ScanOr(EncryptedField field, string advice) =>
        field.Options.Scannable ? char.ToUpperInvariant(advice[0]) + advice[1..] : $"Set Scannable = true on it, or {advice}";
}
