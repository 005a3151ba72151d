using System.Text.RegularExpressions;

namespace EncryptedFields.Transit;

/// <summary>A key's name and its engine's path, both safe to show and to put in a URL.</summary>
internal sealed partial record TransitKey(string Mount, string Name)
{
    // The errors leave the text out: it may be a secret, put in the wrong setting.
    public static TransitKey Checked(string mount, string name)
    {
        var key = new TransitKey(mount.Trim().Trim('/'), name.Trim());
        if (!IsName(key.Name))
        {
            throw new KeyringException(
                "The text given as a Vault transit key does not name one. "
                    + "Give its name, of letters, digits, '_', '-' and '.', and not a URL or a token."
            );
        }

        return key.Mount.Length <= 512 && Array.TrueForAll(key.Mount.Split('/'), IsName)
            ? key
            : throw new KeyringException(
                "The text given as the mount of a Vault transit key is not one. Give the engine's path, such as 'transit'."
            );
    }

    public override string ToString() => $"{Mount}/{Name}";

    private static bool IsName(string text) => NameThatIsNoToken().IsMatch(text);

    [GeneratedRegex(@"\A(?!hv[sbr]\.|[sb]\.[A-Za-z0-9]{24})[A-Za-z0-9_](?:[A-Za-z0-9_.-]{0,254}[A-Za-z0-9_])?\z")]
    private static partial Regex NameThatIsNoToken();
}
