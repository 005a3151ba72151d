using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>Loads the RSA or ECDSA key that an option names.</summary>
internal sealed class SigningKeys(Shell shell)
{
    private readonly PasswordSource _password = PasswordSource.OfPrivateKey(shell);

    public Option<string> Password => _password.Option;

    public AsymmetricAlgorithm Load(ParseResult parsed, Option<string> file)
    {
        var path = parsed.GetRequiredValue(file);
        var key = shell.LoadKey(parsed, path, _password, forSigning: true);
        return Require(
            key,
            key.KeySize >= (key is RSA ? 2048 : 256),
            $"{file.Name} '{path}' is too weak. Use RSA of 2048 bits or more, or a curve of 256 or more."
        );
    }

    public AsymmetricAlgorithm Public(ParseResult parsed, Option<string> file)
    {
        var key = Load(parsed, file);
        shell.WarnIfPrivate(key, parsed.GetRequiredValue(file), file.Name);
        return key;
    }

    public AsymmetricAlgorithm Private(ParseResult parsed, Option<string> file)
    {
        var key = Load(parsed, file);
        return Require(
            key,
            AsymmetricKeys.HasPrivateKey(key),
            $"{file.Name} '{parsed.GetValue(file)}' is a public key, which cannot sign. Give the private one."
        );
    }

    private static AsymmetricAlgorithm Require(AsymmetricAlgorithm key, bool isFit, string otherwise)
    {
        if (!isFit)
        {
            key.Dispose();
            throw new ToolException(otherwise);
        }

        return key;
    }
}
