namespace EncryptedFields;

/// <summary>How symmetric-encryption encodes an encrypted value.</summary>
public enum SymmetricEncryptionEncoding
{
    /// <summary>Base64 on one line.</summary>
    Base64Strict,

    /// <summary>Base64 with a line feed after every 60 characters and at the end.</summary>
    Base64,

    /// <summary>Padded URL-safe base64.</summary>
    Base64UrlSafe,

    /// <summary>Lower-case hex.</summary>
    Base16,

    /// <summary>Raw bytes, for a binary column.</summary>
    None,
}
