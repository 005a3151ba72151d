using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>Tells whether a field's new type can read every value that its old one stored.</summary>
internal static class TypeWidening
{
    public static bool Holds(FieldDescription wide, FieldDescription narrow)
    {
        if (wide.Stores != narrow.Stores)
        {
            return false;
        }

        return wide.Type == narrow.Type
            || wide.PayloadType switch
            {
                PayloadType.Integer => RangeOf(wide).Min <= RangeOf(narrow).Min && RangeOf(wide).Max >= RangeOf(narrow).Max,
                PayloadType.Json => false,
                _ => !wide.HasType<float>() && !wide.HasType<char>(),
            };
    }

    // Any other type is int, or an enum, which is nearly always over int.
    private static (long Min, long Max) RangeOf(FieldDescription integer) =>
        integer switch
        {
            _ when integer.HasType<sbyte>() => (sbyte.MinValue, sbyte.MaxValue),
            _ when integer.HasType<byte>() => (0, byte.MaxValue),
            _ when integer.HasType<short>() => (short.MinValue, short.MaxValue),
            _ when integer.HasType<ushort>() => (0, ushort.MaxValue),
            _ when integer.HasType<uint>() => (0, uint.MaxValue),
            _ when integer.HasType<long>() => (long.MinValue, long.MaxValue),
            _ => (int.MinValue, int.MaxValue),
        };
}
