using System.Text.Json;
using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Choices;

/// <summary>The properties that need no choice. It goes by .NET types, so that a model gets one answer on every database.</summary>
internal static class Exemptions
{
    private static readonly Type[] ScalarStructs =
    [
        typeof(Guid),
        typeof(DateTimeOffset),
        typeof(DateOnly),
        typeof(TimeOnly),
        typeof(TimeSpan),
    ];

    private static readonly Type[] TextOrBinaryStructs =
    [
        typeof(char),
        typeof(JsonElement),
        typeof(Memory<byte>),
        typeof(ReadOnlyMemory<byte>),
        typeof(ArraySegment<byte>),
    ];

    /// <summary>Why a property needs no choice. Null if it needs one.</summary>
    public static string? Find(IReadOnlyProperty property) =>
        property switch
        {
            _ when property.IsKey() => "Part of a key",
            _ when property.IsForeignKey() => "Part of a foreign key",
            _ when property.DeclaringType.GetDiscriminatorPropertyName() == property.Name => "The discriminator",
            _ when !IsTextOrBinary(property) => "Neither text nor binary",
            _ when IsRowVersion(property) => "A row version",
            _ => null,
        };

    private static bool IsRowVersion(IReadOnlyProperty property) =>
        property is { IsConcurrencyToken: true, ValueGenerated: ValueGenerated.OnAddOrUpdate } && property.ClrType == typeof(byte[]);

    private static bool IsTextOrBinary(IReadOnlyProperty property)
    {
        if (property.GetElementType() is { } element && property.ClrType != typeof(byte[]))
        {
            return IsTextOrBinary(element.ClrType, element.GetValueConverter()?.ProviderClrType ?? element.GetProviderClrType());
        }

        // A provider may serialize any struct into a JSON column, with no converter.
        var columnType = property[RelationalAnnotationNames.ColumnType] as string;
        var stored =
            columnType?.StartsWith("json", StringComparison.OrdinalIgnoreCase) == true
                ? typeof(string)
                : property.GetValueConverter()?.ProviderClrType ?? property.GetProviderClrType();
        return IsTextOrBinary(property.ClrType, stored);
    }

    // Any class counts, such as a Uri, a JSON document or a dictionary, unless it is converted to a number or the like.
    private static bool IsTextOrBinary(Type declared, Type? converted)
    {
        var stored = (converted ?? declared).WithoutNull();
        return !IsScalar(declared.WithoutNull()) && (!stored.IsValueType || TextOrBinaryStructs.Contains(stored));
    }

    private static bool IsScalar(Type type) =>
        Type.GetTypeCode(type) is not (TypeCode.Object or TypeCode.String or TypeCode.Char) || ScalarStructs.Contains(type);
}
