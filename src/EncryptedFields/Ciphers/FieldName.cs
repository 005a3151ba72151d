using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>A name that keys are derived from, with all that a value needs of it worked out once.</summary>
internal sealed class FieldName : IEquatable<FieldName>
{
    private readonly int _hash;
    private readonly byte[] _terminated;

    public FieldName(string text)
    {
        Text = text;
        Utf8 = Encoding.UTF8.GetBytes(text);
        _terminated = [.. Utf8, 0];
        Check = BinaryPrimitives.ReadUInt16BigEndian(SHA256.HashData(Utf8));
        _hash = text.GetHashCode(StringComparison.Ordinal);
    }

    public string Text { get; }

    public byte[] Utf8 { get; }

    /// <summary>The same, and then a zero, which no name holds.</summary>
    public ReadOnlySpan<byte> Terminated => _terminated;

    public ushort Check { get; }

    public bool Equals(FieldName? other) => Text == other?.Text;

    public override bool Equals(object? obj) => Equals(obj as FieldName);

    public override int GetHashCode() => _hash;
}
