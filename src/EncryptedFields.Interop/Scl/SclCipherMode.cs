namespace EncryptedFields;

/// <summary>The AES mode of an scl file.</summary>
public enum SclCipherMode
{
    /// <summary>CBC, which is scl's default.</summary>
    Cbc,

    /// <summary>CTR. It has no padding, so a wrong key always gives garbage and never an error.</summary>
    Ctr,
}
