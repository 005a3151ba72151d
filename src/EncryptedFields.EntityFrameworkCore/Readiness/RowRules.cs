namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>What a query may ask of an encrypted property's own column.</summary>
[Flags]
internal enum RowRules
{
    None = 0,

    /// <summary>Every ciphertext is what the field would write today, under a key in use.</summary>
    Deterministic = 1,

    /// <summary>No row awaits adoption.</summary>
    Adopted = 2,

    /// <summary>Equal values have equal bytes: they are deterministic, and all under one key.</summary>
    OneKey = 4,
}
