using System.Text.RegularExpressions;

namespace EncryptedFields.KeyVault;

/// <summary>A key's URL in parts. The vault and name are in lower case, since Key Vault ignores theirs.</summary>
internal sealed partial record VaultKeyName(string Vault, string Name, string? Version)
{
    /// <summary>Null for any other text, so what it accepts is safe to show and to put in a path.</summary>
    public static VaultKeyName? Parse(string? text)
    {
        var match = Pattern().Match(text?.ToLowerInvariant() ?? "");
        if (!match.Success)
        {
            return null;
        }

        var parts = match.Groups;
        var port = parts["port"].Value is ":443" ? "" : parts["port"].Value;
        var version = parts["version"].Success ? parts["version"].Value : null;
        return new(parts["host"].Value + port, parts["name"].Value, version);
    }

    public bool IsSameKey(VaultKeyName? other) => Vault == other?.Vault && Name == other.Name;

    public override string ToString() => $"{Vault}/keys/{Name}/{Version}".TrimEnd('/');

    [GeneratedRegex(
        @"\A(?<host>https://[a-z0-9.-]{1,253})(?<port>:[0-9]{1,5})?/keys/(?<name>[a-z0-9-]{1,127})(?:/(?<version>[a-z0-9]{1,64}))?/?\z"
    )]
    private static partial Regex Pattern();
}
