using System.Buffers.Binary;
using System.Globalization;

namespace EncryptedFields;

/// <summary>The outcome of a key exchange, the same on both sides. Dispose it to zero the key.</summary>
public sealed class AgreedKey : IDisposable
{
    internal const int CodeSourceSize = Groups * sizeof(ulong);
    private const int Groups = 6;

    private readonly SecretBytes _key;

    internal AgreedKey(SecretBytes key, SecretBytes code)
    {
        _key = key;
        Code = code.Use(bytes =>
            string.Join(
                ' ',
                bytes
                    .Chunk(sizeof(ulong))
                    .Select(group => (BinaryPrimitives.ReadUInt64BigEndian(group) % 100_000).ToString("D5", CultureInfo.InvariantCulture))
            )
        );
    }

    /// <summary>
    /// Six groups of five digits, about 99 bits, to compare aloud. They differ if anyone came between the parties. Compare
    /// them all: a shorter code could be matched by trial.
    /// </summary>
    public string Code { get; }

    /// <summary>A protector with its own copy of the key, for a slot or for carrying keys between keyrings.</summary>
    public KeyProtector Protector => _key.Use(bytes => KeyProtector.Key(bytes));

    /// <summary>The key in hex, as <see cref="KeyProtector.Key(string)"/> takes it.</summary>
    public string Export() => _key.Use(bytes => Convert.ToHexStringLower(bytes));

    /// <summary>Zeroes the key.</summary>
    public void Dispose() => _key.Dispose();
}
