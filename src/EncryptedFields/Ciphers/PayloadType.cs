namespace EncryptedFields;

/// <summary>The type byte of a header.</summary>
internal enum PayloadType : byte
{
    Bytes = 1,
    String = 2,
    Integer = 3,
    UnsignedInteger = 4,
    Boolean = 5,
    Double = 6,
    Decimal = 7,
    Guid = 8,
    DateTime = 9,
    DateTimeOffset = 10,
    DateOnly = 11,
    TimeOnly = 12,
    TimeSpan = 13,
    Json = 14,
}

internal static class PayloadTypes
{
    private static readonly string[] Names =
    [
        "byte[]",
        "string",
        "integer",
        "ulong",
        "bool",
        "double",
        "decimal",
        "Guid",
        "DateTime",
        "DateTimeOffset",
        "DateOnly",
        "TimeOnly",
        "TimeSpan",
        "JSON",
    ];

    public static string NameOf(PayloadType type) => Names.ElementAtOrDefault((int)type - 1) ?? "unknown";

    /// <summary>The type that <see cref="NameOf"/> spells so, as in a model snapshot. Null for one of a later release.</summary>
    public static PayloadType? Parse(string name)
    {
        var position = Array.IndexOf(Names, name);
        return position < 0 ? null : (PayloadType)(position + 1);
    }

    /// <summary>Whether equal values have equal bytes on every runtime.</summary>
    public static bool CanBeDeterministic(PayloadType type) =>
        type is not (PayloadType.Double or PayloadType.Decimal or PayloadType.DateTime or PayloadType.DateTimeOffset or PayloadType.Json);
}
