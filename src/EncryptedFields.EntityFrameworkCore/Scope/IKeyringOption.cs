namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>The part of a context's options that <c>UseEncryptedFields</c> adds.</summary>
internal interface IKeyringOption
{
    KeyringChoice Choice { get; }
}
