using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>Reads RSA and EC key files. <c>source</c> is the option that gave the path.</summary>
internal static class KeyFiles
{
    /// <summary>The password is asked for only if the file is encrypted.</summary>
    public static AsymmetricAlgorithm LoadKey(
        this Shell shell,
        ParseResult parsed,
        string path,
        PasswordSource password,
        bool forSigning
    ) => AsymmetricKeys.Load(shell.FullPath(path), () => password.Get(parsed, $"Password of '{path}':"), forSigning);

    /// <summary>For an option that needs only the public half, where a private key has probably been sent by mistake.</summary>
    public static void WarnIfPrivate(this Shell shell, AsymmetricAlgorithm key, string path, string source)
    {
        if (AsymmetricKeys.HasPrivateKey(key))
        {
            shell.Terminal.Say(
                $"warning: {source} '{path}' holds a private key, and only its public half is used. "
                    + "If someone sent it to you, ask for the public key of a new pair."
            );
        }
    }
}
