namespace EncryptedFields;

/// <summary>Spells a type for a message, much as C# does.</summary>
internal static class TypeNames
{
    public static string Of(Type type)
    {
        if (Nullable.GetUnderlyingType(type) is { } underlying)
        {
            return Of(underlying) + "?";
        }

        if (type.IsArray)
        {
            return Of(type.GetElementType()!) + "[]";
        }

        return type.IsGenericType
            ? $"{WithoutArity(type)}<{string.Join(", ", type.GetGenericArguments().Select(Of))}>"
            : Keyword(type) ?? type.Name;
    }

    public static string WithoutArity(Type type) => type.Name.Split('`')[0];

    private static string? Keyword(Type type) =>
        type.IsEnum
            ? null
            : Type.GetTypeCode(type) switch
            {
                TypeCode.Boolean => "bool",
                TypeCode.Int16 => "short",
                TypeCode.UInt16 => "ushort",
                TypeCode.Int32 => "int",
                TypeCode.UInt32 => "uint",
                TypeCode.Int64 => "long",
                TypeCode.UInt64 => "ulong",
                TypeCode.Single => "float",
                TypeCode.Byte or TypeCode.SByte or TypeCode.Char or TypeCode.Double or TypeCode.Decimal or TypeCode.String =>
                    type.Name.ToLowerInvariant(),
                _ => null,
            };
}
