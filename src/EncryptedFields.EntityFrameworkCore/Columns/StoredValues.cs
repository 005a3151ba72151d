namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>Looks at what a column gave, a string or bytes, without decrypting it.</summary>
internal static class StoredValues
{
    /// <summary>How much of a value holds its whole header, in either form.</summary>
    public const int HeaderLength = 16;

    /// <summary>
    /// The header of a value that is a ciphertext, readable or not. Null for what may be taken for plaintext or for another
    /// format.
    /// </summary>
    public static ValueHeader? CiphertextHeader(this EncryptedField field, Keyring keyring, object stored) =>
        ValueHeader.TryReadStored(stored, out var header) && field.Recognizes(keyring, header) ? header : null;

    /// <summary>Whether a value with this header is as the field writes it under a key, as far as its start can show.</summary>
    public static bool StartsAsWritten(this EncryptedField field, KeyId key, object stored, ValueHeader header) =>
        (header.KeyId == key || header.IsUnderOwnerKey)
        && field.Matches(header)
        && !field.Options.WritePlaintext
        && IsInFormOf(field, stored);

    /// <summary>The characters of a string or the bytes of an array. Null for anything else.</summary>
    public static int? LengthOf(object? value) => (value as string)?.Length ?? (value as byte[])?.Length;

    // Text that was turned into bytes still reads, but is not the binary form.
    private static bool IsInFormOf(EncryptedField field, object stored) =>
        stored is byte[] bytes ? field.IsBinary && ValueHeader.TryRead(bytes, out _) : !field.IsBinary;
}
