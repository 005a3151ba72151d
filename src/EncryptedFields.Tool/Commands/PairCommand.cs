using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>The <c>pair</c> command.</summary>
internal sealed class PairCommand(Shell shell)
{
    private enum PairType
    {
        Rsa,
        Ec,
    }

    private enum Curve
    {
        P256,
        P384,
    }

    public Command Build()
    {
        var name = Options.Text("--out", "name", "Writes NAME.pem, the private key, and NAME.pub.pem.", required: true);
        var type = Options.Choice("--type", "The kind of key.", PairType.Rsa);
        var bits = CommonOptions.Count("--bits", "The size of an RSA key: 2048, 3072 or 4096. Default: 3072.");
        var curve = Options.Choice("--curve", "The curve of an EC key.", Curve.P256);
        var encrypt = Options.Flag("--encrypt", "Protect the private key with a password.");
        var password = PasswordSource.New(shell);
        var force = OutputFile.ForceOption();
        return new ToolCommand(
            "pair",
            "Make a key pair, for a slot or for signing.",
            "encrypted-fields pair --out server",
            "encrypted-fields pair --type ec --curve p384 --encrypt --out signer"
        )
        {
            name,
            type,
            bits,
            curve,
            encrypt,
            password.Option,
            force,
        }.Does(parsed =>
        {
            var isEc = parsed.Has(type) ? parsed.GetValue(type) == PairType.Ec : parsed.Has(curve);
            if (parsed.Has(isEc ? bits : curve) || parsed.GetValue(bits) is not (null or 2048 or 3072 or 4096))
            {
                throw new UsageException("--bits is for an RSA key, and is 2048, 3072 or 4096. --curve is for an EC key.");
            }

            var privateFile = new OutputFile(shell, parsed, parsed.GetRequiredValue(name) + ".pem", parsed.GetValue(force));
            var publicFile = new OutputFile(shell, parsed, parsed.GetRequiredValue(name) + ".pub.pem", parsed.GetValue(force));
            var secret =
                parsed.GetValue(encrypt) || parsed.Has(password.Option)
                    ? password.Get(parsed, "Password for the private key:", isNew: true)
                    : null;
            var namedCurve = parsed.GetValue(curve) == Curve.P256 ? ECCurve.NamedCurves.nistP256 : ECCurve.NamedCurves.nistP384;
            using AsymmetricAlgorithm key = isEc ? ECDsa.Create(namedCurve) : RSA.Create(parsed.GetValue(bits) ?? 3072);
            privateFile.WriteText(
                secret is null
                    ? key.ExportPkcs8PrivateKeyPem()
                    : key.ExportEncryptedPkcs8PrivateKeyPem(
                        secret,
                        new PbeParameters(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 600_000)
                    )
            );
            publicFile.WriteText(key.ExportSubjectPublicKeyInfoPem());
            shell.Terminal.Say($"Keep '{privateFile.Name}' private. Anyone may have '{publicFile.Name}'.");
            return ExitCode.Success;
        });
    }
}
