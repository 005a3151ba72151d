using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.Tool;

/// <summary>The <c>pair</c> and <c>random</c> commands.</summary>
internal sealed class GeneratorCommands(Shell shell)
{
    // Letters and digits that are not mistaken for each other, and need no quoting.
    private const string Letters = "abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";
    private const string Symbols = "!#%+-.:=?@_~";
    private const int MaxLength = 1 << 20;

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

    public Command Pair()
    {
        var name = Options.Text("--out", "name", "Writes NAME.pem, the private key, and NAME.pub.pem.", required: true);
        var type = Options.Choice("--type", "The kind of key.", PairType.Rsa);
        var bits = CommonOptions.Count("--bits", "The size of an RSA key: 2048, 3072 or 4096. Default: 3072.");
        var curve = Options.Choice("--curve", "The curve of an EC key.", Curve.P256);
        var encrypt = Options.Flag("--encrypt", "Protect the private key with a password.");
        var (password, force) = (PasswordSource.New(shell), OutputFile.ForceOption());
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
            using AsymmetricAlgorithm key = isEc
                ? ECDsa.Create(parsed.GetValue(curve) == Curve.P256 ? ECCurve.NamedCurves.nistP256 : ECCurve.NamedCurves.nistP384)
                : RSA.Create(parsed.GetValue(bits) ?? 3072);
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

    public Command Random() => new("random", "Make a random key or password.") { Key(), Password() };

    private Command Key()
    {
        var size = CommonOptions.Count("--bytes", "How many bytes. Default: 32.");
        var command = new ToolCommand("key", "Make random bytes.", "encrypted-fields random key --out server.key") { size };
        return new SecretOutput(shell, BinaryFormat.Hex).Writes(command, parsed =>
            RandomNumberGenerator.GetBytes(Length(parsed, size, 32))
        );
    }

    private Command Password()
    {
        var length = CommonOptions.Count("--length", "How many characters. Default: 24, which is 139 bits.");
        var symbols = Options.Flag("--symbols", $"Also draw from {Symbols}");
        var result = new SecretOutput(shell, BinaryFormat.Binary);
        var command = result.Writes(
            new ToolCommand("password", "Make a password of letters and digits.", "encrypted-fields random password --length 32")
            {
                length,
                symbols,
            },
            parsed =>
                Encoding.ASCII.GetBytes(
                    RandomNumberGenerator.GetString(parsed.GetValue(symbols) ? Letters + Symbols : Letters, Length(parsed, length, 24))
                        + "\n"
                )
        );
        command.Options.Remove(result.Format);
        return command;
    }

    private static int Length(ParseResult parsed, Option<int?> option, int byDefault) =>
        (parsed.GetValue(option) ?? byDefault) is <= MaxLength and var length
            ? length
            : throw new UsageException($"{option.Name} is at most {MaxLength}.");
}
