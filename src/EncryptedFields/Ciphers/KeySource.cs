using EncryptedFields.CompilerServices;

namespace EncryptedFields;

/// <summary>Where <see cref="ValueCipher"/> gets its keys. It is asked for every value, so it must not allocate.</summary>
internal abstract class KeySource
{
    /// <summary>What makes AES-GCM ciphers, or null for the platform's.</summary>
    public abstract Func<ReadOnlySpan<byte>, GcmCipher>? Gcm { get; }

    /// <summary>The key that seals a new value.</summary>
    public abstract KeyMaterial GetWritingKey(bool deterministic);

    /// <summary>The key that a value names. If there is none to use, it throws a <see cref="DecryptionException"/> that says why.</summary>
    /// <param name="member">The field, for the error.</param>
    /// <param name="header">The value's header, not yet authenticated.</param>
    public abstract KeyMaterial GetReadingKey(string member, ValueHeader header);

    /// <summary>Whether a header names a key of this source, usable or not. It may be plaintext that only looks like a header.</summary>
    public abstract bool Recognizes(ValueHeader header);
}
