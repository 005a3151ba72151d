using EncryptedFields.CompilerServices;

namespace EncryptedFields;

/// <summary>Gives a keyring's data keys, which a value names by the four-byte id in its header.</summary>
internal sealed class KeyringKeySource(Keyring keyring) : KeySource
{
    public override Func<ReadOnlySpan<byte>, GcmCipher>? Gcm => keyring.Gcm;

    public override KeyMaterial GetWritingKey(bool deterministic) => keyring.GetWritingKey(deterministic);

    public override KeyMaterial GetReadingKey(string member, ValueHeader header)
    {
        var key = keyring.FindDataKey(header.KeyId) ?? throw ValueErrors.UnknownKey(member, header.KeyId);
        return key.State != KeyState.Retired ? key.Material : throw ValueErrors.RetiredKey(member, header.KeyId);
    }

    public override bool Recognizes(ValueHeader header) => keyring.FindDataKey(header.KeyId, mayBePlaintext: true) is not null;
}
