using EncryptedFields.Generator.Models;

namespace EncryptedFields.Generator.Rows;

/// <summary>A type's stored row, and the ways to it and back. Like the other models, it holds no symbol.</summary>
/// <param name="NoRow">Why the type has no stored row, if it has none.</param>
/// <param name="NoWayBack">Why no object can be made from a row, if none can.</param>
/// <param name="Constructor">Null for a struct that starts as its default.</param>
internal sealed record RowInfo(
    string? NoRow,
    string? NoWayBack,
    bool IsPublic,
    bool IsStruct,
    EquatableArray<ColumnInfo> Columns,
    EquatableArray<ParameterInfo>? Constructor
)
{
    public static RowInfo Missing(string reason) => new(reason, null, false, false, new([]), null);
}

/// <param name="ReadThrough">The type that declares the getter, where only reflection can call it.</param>
/// <param name="WrittenThrough">The same for the setter.</param>
/// <param name="KeepsInitialValue">Whether null leaves what the constructor put there, such as an empty collection.</param>
/// <param name="Cipher">Null for a plain member.</param>
internal sealed record ColumnInfo(
    string Name,
    string Type,
    string? ReadThrough,
    string? WrittenThrough,
    bool IsVirtual,
    bool KeepsInitialValue,
    CipherInfo? Cipher,
    bool HasSetter
);

/// <param name="Field">The full name of the generated field.</param>
/// <param name="Companions">The suffixes of its companion columns, which are also the field's methods that give them.</param>
/// <param name="Owners">Outermost first.</param>
internal sealed record CipherInfo(
    string Field,
    bool IsBinary,
    bool IsRequired,
    EquatableArray<string> Companions,
    EquatableArray<KeyInfo> BindTo,
    EquatableArray<KeyInfo> Owners
);

/// <param name="Kind">The kind of owner that the column names, if it names one.</param>
internal sealed record KeyInfo(string Column, bool MayBeGenerated, string? Kind = null);

/// <param name="Column">Null for a member that the row leaves out.</param>
internal sealed record ParameterInfo(string Type, string? Column);
