using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Holders;

/// <summary>What a value can be bound to. The key must come back from the database exactly as it was, or the value is lost.</summary>
internal static class BindingRules
{
    public static void CheckKeys(IMutableEntityType entity, string member, string bindTo)
    {
        foreach (var name in RowBinding.KeyNames(bindTo))
        {
            if (FindFault(entity.FindProperty(name)) is { } fault)
            {
                throw MappingErrors.Refuse(member, $"BindTo names {name}, which {fault}");
            }
        }
    }

    private static string? FindFault(IMutableProperty? key)
    {
        if (key?.IsKey() != true)
        {
            return "is not a key, so it could change and leave the value unreadable. Bind to the entity's key";
        }

        var type = key.ClrType.WithoutNull();
        var isInteger = Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.UInt64;
        if (!isInteger && type != typeof(Guid) && type != typeof(string))
        {
            return "the database may not return exactly. Bind to an integer, a Guid or text";
        }

        if (type == typeof(string) && IsRewrittenByDatabase(key))
        {
            return "the database pads or respells. Bind to text of varying length";
        }

        if (type == typeof(string) && (key.GetValueConverter() is not null || key.GetProviderClrType() is not null))
        {
            return "has a conversion that may not give it back exactly. Remove the conversion, or bind to another key";
        }

        var isIdentity = isInteger && key.ValueGenerated != ValueGenerated.Never && !IsGeneratedByClient(key);
        if (isIdentity || IsGeneratedBySql(key))
        {
            return "the database generates, so it is not known when the value is sealed. Use a Guid key or ValueGeneratedNever; "
                + "or UseHiLo(\"name\") and, if the table has rows, HasSequence(\"name\").StartsAt a number above every key";
        }

        return null;
    }

    private static bool IsRewrittenByDatabase(IMutableProperty key)
    {
        var columnType = key.FindAnnotation(RelationalAnnotationNames.ColumnType)?.Value as string;
        var typeName = columnType?.Split('(')[0].Trim().ToUpperInvariant();
        return key.FindAnnotation(RelationalAnnotationNames.IsFixedLength)?.Value is true
            || typeName is "CHAR" or "NCHAR" or "CHARACTER" or "BPCHAR" or "UUID" or "UNIQUEIDENTIFIER";
    }

    private static bool IsGeneratedBySql(IMutableProperty key) =>
        Annotations.Has(key, RelationalAnnotationNames.DefaultValueSql)
        || Annotations.Has(key, RelationalAnnotationNames.ComputedColumnSql);

    private static bool IsGeneratedByClient(IMutableProperty key) =>
        key.GetValueGeneratorFactory() is not null || ProviderAnnotations.HiLoSequenceOf(key) is not null;
}
