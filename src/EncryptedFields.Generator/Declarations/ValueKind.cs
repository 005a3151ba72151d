using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Declarations;

/// <summary>The value format's types, grouped by the options that they allow.</summary>
internal enum ValueKind
{
    Bytes,
    String,

    /// <summary>Integers, enums and <c>Guid</c>.</summary>
    Key,

    /// <summary>The other scalars whose equal values have equal bytes.</summary>
    Exact,

    /// <summary>Scalars with several encodings of one value, such as 1.0 and 1.00.</summary>
    Inexact,
    Json,

    /// <summary>Depends on a type argument, so the field's constructor decides.</summary>
    Open,
}

internal static class ValueKinds
{
    public static ValueKind Kind(this ITypeSymbol type) =>
        type.WithoutNullable() switch
        {
            ITypeParameterSymbol or IArrayTypeSymbol { IsSZArray: true, ElementType: ITypeParameterSymbol } => ValueKind.Open,
            IArrayTypeSymbol { IsSZArray: true, ElementType.SpecialType: SpecialType.System_Byte } => ValueKind.Bytes,
            { TypeKind: TypeKind.Enum } => ValueKind.Key,
            var other => other.FullName() switch
            {
                "System.String" => ValueKind.String,
                "System.SByte"
                or "System.Byte"
                or "System.Int16"
                or "System.UInt16"
                or "System.Int32"
                or "System.UInt32"
                or "System.Int64"
                or "System.UInt64"
                or "System.Guid" => ValueKind.Key,
                "System.Char" or "System.Boolean" or "System.DateOnly" or "System.TimeOnly" or "System.TimeSpan" => ValueKind.Exact,
                "System.Single" or "System.Double" or "System.Decimal" or "System.DateTime" or "System.DateTimeOffset" => ValueKind.Inexact,
                _ => ValueKind.Json,
            },
        };

    /// <summary>Whether a type is text, a number or a date.</summary>
    public static bool CanHaveBuckets(this ITypeSymbol type) =>
        type.Kind() switch
        {
            ValueKind.String or ValueKind.Inexact => true,
            ValueKind.Key => type.WithoutNullable().TypeKind != TypeKind.Enum && type.WithoutNullable().FullName() != "System.Guid",
            _ => type.WithoutNullable().FullName() == "System.DateOnly",
        };
}
