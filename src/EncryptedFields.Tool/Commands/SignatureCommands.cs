using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>The <c>sign</c> and <c>verify</c> commands.</summary>
internal sealed class SignatureCommands(Shell shell)
{
    private readonly Argument<string> _file = new("file") { Description = "The signed data, or - for standard input." };
    private readonly Option<Hash> _hash = Options.Choice("--hash", "The hash that is signed.", Hash.Sha256);
    private readonly SigningKeys _keys = new(shell);

    private enum Scheme
    {
        Auto,
        Pss,
        Pkcs1,
        Ecdsa,
    }

    private enum Hash
    {
        Sha256,
        Sha384,
        Sha512,
    }

    public Command Sign()
    {
        var privateKey = Options.File("--private-key", "An RSA or EC key, as PEM or PFX.", required: true);
        var scheme = Options.Choice("--scheme", "auto is RSA-PSS for an RSA key, and ECDSA for an EC key.", Scheme.Auto);
        var result = new SecretOutput(shell, BinaryFormat.Binary);
        var command = new ToolCommand("sign", "Sign a file.", "encrypted-fields sign report.pdf --private-key signer.pem --out report.sig")
        {
            _file,
            privateKey,
            _keys.Password,
            scheme,
            _hash,
        };
        return result.Writes(command, parsed =>
        {
            using var key = _keys.Private(parsed, privateKey);
            var padding = SchemesFor(key, parsed.GetValue(scheme))[0] == Scheme.Pss ? RSASignaturePadding.Pss : RSASignaturePadding.Pkcs1;
            var (algorithm, hash) = HashFile(parsed);
            return key is RSA rsa
                ? rsa.SignHash(hash, algorithm, padding)
                : ((ECDsa)key).SignHash(hash, DSASignatureFormat.Rfc3279DerSequence);
        });
    }

    public Command Verify()
    {
        var publicKey = Options.File("--public-key", "The signer's public key or certificate.", required: true);
        var signature = Options.File("--signature", "The signature: binary, hex or base64.", required: true);
        var scheme = Options.Choice("--scheme", "auto accepts each scheme that suits the key.", Scheme.Auto);
        return new ToolCommand(
            "verify",
            "Check a file's signature.",
            "encrypted-fields verify report.pdf --public-key signer.pub.pem --signature report.sig"
        )
        {
            _file,
            publicKey,
            _keys.Password,
            signature,
            scheme,
            _hash,
        }.Does(parsed =>
        {
            using var key = _keys.Public(parsed, publicKey);
            var schemes = SchemesFor(key, parsed.GetValue(scheme));
            var bytes = shell.ReadFile(parsed.GetRequiredValue(signature), signature.Name, 64 * 1024);
            bytes = TextFile.Decode(bytes) is { } text ? BinaryInput.FromHex(text) ?? BinaryInput.FromBase64(text) ?? bytes : bytes;
            var (algorithm, hash) = HashFile(parsed);
            var matched = Array.Find(schemes, tried => tried switch
                {
                    Scheme.Pss => ((RSA)key).VerifyHash(hash, bytes, algorithm, RSASignaturePadding.Pss)
                        || AnySaltPss.Verify((RSA)key, hash, bytes, algorithm),
                    Scheme.Pkcs1 => ((RSA)key).VerifyHash(hash, bytes, algorithm, RSASignaturePadding.Pkcs1),
                    _ => ((ECDsa)key).VerifyHash(hash, bytes, DSASignatureFormat.Rfc3279DerSequence),
                });
            if (matched == Scheme.Auto)
            {
                throw new ToolException(
                    $"The signature does not match '{parsed.GetValue(_file)}'. "
                        + "The file was changed, or it was signed with another key, scheme or --hash."
                );
            }

            shell.Terminal.Say($"The signature is good ({matched.ToString().ToUpperInvariant()}, {algorithm}).");
            return ExitCode.Success;
        });
    }

    private static Scheme[] SchemesFor(AsymmetricAlgorithm key, Scheme asked)
    {
        Scheme[] fitting = key is RSA ? [Scheme.Pss, Scheme.Pkcs1] : [Scheme.Ecdsa];
        if (asked == Scheme.Auto)
        {
            return fitting;
        }

        return fitting.Contains(asked)
            ? [asked]
            : throw new UsageException(
                $"That --scheme does not suit an {(key is RSA ? "RSA" : "EC")} key. Leave it out, or give another key."
            );
    }

    private (HashAlgorithmName Algorithm, byte[] Hash) HashFile(ParseResult parsed)
    {
        var algorithm = new HashAlgorithmName(parsed.GetValue(_hash).ToString().ToUpperInvariant());
        return (algorithm, shell.UseFileOrInput(parsed.GetRequiredValue(_file), data => CryptographicOperations.HashData(algorithm, data)));
    }
}
