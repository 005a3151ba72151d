namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Looks at what a column gave, a string or bytes, without decrypting it.</summary>
internal static class StoredValues
{
    /// <summary>How much of a value holds its whole header, in either form.</summary>
    public const int HeaderLength = 16;

    /// <summary>The header of a value that is a ciphertext, readable or not. Null for what may be taken for plaintext or for another format.</summary>
    public static ValueHeader? CiphertextHeader(this EncryptedField field, Keyring keyring, object stored) =>
        ValueHeader.TryReadStored(stored, out var header) && field.Recognizes(keyring, header) ? header : null;

    /// <summary>Whether a value with this header is as the field writes it under a key, as far as its start can show.</summary>
    public static bool StartsAsWritten(this EncryptedField field, KeyId key, object stored, ValueHeader header) =>
        header.KeyId == key && field.Matches(header) && !field.Options.WritePlaintext
        && (stored is byte[] bytes ? field.IsBinary && ValueHeader.TryRead(bytes, out _) : !field.IsBinary);

    public static bool HasPrefix(this string? index, string? prefix) => prefix is not null && index?.StartsWith(prefix, StringComparison.Ordinal) == true;

    /// <summary>How a searchable field's index starts under the primary index key.</summary>
    public static string? PrimaryIndexPrefix(this EncryptedField field, Keyring keyring) =>
        field.Options.Searchable && keyring.PrimaryIndexKeyId is { } key ? field.GetIndexPrefix(key) : null;
}
