using Microsoft.Extensions.Configuration;

namespace EncryptedFields;

/// <summary>
/// Where a secrets file is and what opens it. With neither a keyring nor a protector, the password is in the environment.
/// </summary>
internal sealed class EncryptedFileSource : FileConfigurationSource
{
    public Keyring? Keyring { get; init; }

    public KeyProtector? Protector { get; init; }

    public override IConfigurationProvider Build(IConfigurationBuilder builder)
    {
        EnsureDefaults(builder);
        return new EncryptedFileProvider(this);
    }
}
