using System.Buffers.Binary;
using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace EncryptedFields;

/// <summary>How a value names an owner's key: the twelve bytes of its row's id, and then the key's number.</summary>
/// <param name="Row">The row.</param>
/// <param name="Number">The key's number in it.</param>
/// <param name="InMark">Whether an erasure's mark names it. Only the store's tombstone can confirm that.</param>
internal readonly record struct OwnerKeyId(OwnerName Row, uint Number, bool InMark = false)
{
    public const int Size = 16;

    // After the prefix and the header come 24 characters, which are 18 bytes.
    private const int TextStart = 16;
    private const int TextLength = 24;

    public static OwnerKeyId Read(ValueHeader header, ReadOnlySpan<byte> bytes)
    {
        var whole = BinaryPrimitives.ReadUInt128BigEndian(bytes);
        return new(new OwnerName(OwnerKeyColumn.Id, whole >> 32), (uint)whole, header.IsErasureMark);
    }

    /// <summary>False for anything but a value under an owner's key.</summary>
    public static bool TryReadStored(object? stored, out OwnerKeyId id)
    {
        id = default;
        if (!ValueHeader.TryReadStored(stored, out var header) || !header.IsUnderOwnerKey)
        {
            return false;
        }

        if (stored is byte[] bytes && bytes.AsSpan().StartsWith(StoredForm.BinaryPrefix))
        {
            var rest = bytes.AsSpan(StoredForm.BinaryPrefix.Length + ValueHeader.Size);
            id = rest.Length >= Size ? Read(header, rest) : default;
            return rest.Length >= Size;
        }

        var text = stored as string ?? Encoding.Latin1.GetString((byte[])stored!);
        Span<byte> decoded = stackalloc byte[Size + 2];
        var isWhole =
            text.Length >= TextStart + TextLength
            && Base64Url.DecodeFromChars(text.AsSpan(TextStart, TextLength), decoded, out _, out _) == System.Buffers.OperationStatus.Done;
        id = Read(header, decoded);
        return isWhole;
    }

    public void Write(Span<byte> bytes) => BinaryPrimitives.WriteUInt128BigEndian(bytes, (Row.Value << 32) | Number);
}

/// <summary>A row's id, or its owner's hash. The store and the cache find a row by either.</summary>
internal readonly record struct OwnerName(OwnerKeyColumn Column, UInt128 Value)
{
    public static OwnerName OfHash(byte[] hash) => new(OwnerKeyColumn.Owner, BinaryPrimitives.ReadUInt128BigEndian(hash));

    public static OwnerName Parse(OwnerKeyColumn column, string hex) =>
        new(column, UInt128.Parse(hex, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture));

    public override string ToString() => Value.ToString(Column == OwnerKeyColumn.Id ? "x24" : "x32", CultureInfo.InvariantCulture);
}
