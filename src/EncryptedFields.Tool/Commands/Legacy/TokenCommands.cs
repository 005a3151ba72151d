using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.Tool;

/// <summary><c>legacy decrypt</c> for Fernet, DataEncryption, Data Protection and secret_keys.</summary>
internal sealed class TokenCommands(Shell shell)
{
    private readonly SecretOutput _output = new(shell, BinaryFormat.Binary);

    private enum Mode
    {
        Cbc = CipherMode.CBC,
        Ecb = CipherMode.ECB,
        Cfb = CipherMode.CFB,
    }

    private enum Padding
    {
        Pkcs7 = PaddingMode.PKCS7,
        Zeros = PaddingMode.Zeros,
        None = PaddingMode.None,
        Ansix923 = PaddingMode.ANSIX923,
        Iso10126 = PaddingMode.ISO10126,
    }

    public Command[] Decrypt() => [Fernet(), DataEncryption(), DataProtection(), SecretKeys()];

    private static Option<BinaryFormat> InputFormat() =>
        Options.Choice("--input-format", "How standard input spells the value.", BinaryFormat.Base64);

    private Command Fernet()
    {
        var keys = LegacySecrets.Key(shell, "Holds the keys, parted by commas or line breaks.");
        var lifetime = CommonOptions.Count("--ttl", "Refuse a token that is older than this many seconds.");
        var command = new ToolCommand(
            "fernet",
            "Decrypt the Fernet token on standard input.",
            "encrypted-fields legacy decrypt fernet --key-file fernet.keys < token.txt"
        )
        {
            keys.Option,
            lifetime,
        };
        return _output.Writes(command, parsed =>
        {
            var list = parsed.GetValue(keys.Option) is { } path
                ? shell.ReadText(path, keys.Option.Name, Inputs.MaxKeyFileSize)
                : keys.Get(parsed, "Fernet key:");
            var format = new FernetFormat(list.Split([',', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries))
            {
                Lifetime = parsed.GetValue(lifetime) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
            };
            return format.Decrypt(ReadValue(BinaryFormat.Base64));
        });
    }

    private Command DataEncryption()
    {
        var key = Options.File("--key-file", "Holds the provider's key.", required: true);
        var iv = Options.File("--iv-file", "Holds the provider's fixed IV.");
        var inFront = Options.Flag("--iv-in-front", "The provider was version 3's, made without an IV.");
        var keyFormat = Options.Choice("--key-format", "How the files spell the key and the IV.", KeyFormat.Base64);
        var mode = Options.Choice("--mode", "The provider's cipher mode.", Mode.Cbc);
        var padding = Options.Choice("--padding", "The provider's padding.", Padding.Pkcs7);
        var isBytes = Options.Flag("--bytes", "The property is a byte array, so the result need not be text.");
        var input = InputFormat();
        var command = new ToolCommand(
            "data-encryption",
            "Decrypt the EntityFrameworkCore.DataEncryption value on standard input. "
                + "It is not authenticated: a wrong key or IV can give garbage.",
            "encrypted-fields legacy decrypt data-encryption --key-file old.key --iv-file old.iv < stored.txt"
        )
        {
            key,
            iv,
            inFront,
            keyFormat,
            mode,
            padding,
            isBytes,
            input,
        };
        return _output.Writes(command, parsed =>
        {
            _ = parsed.OneOf(iv, inFront);
            var cipherMode = (CipherMode)parsed.GetValue(mode);
            var paddingMode = (PaddingMode)parsed.GetValue(padding);
            if (!parsed.Has(iv) && !parsed.GetValue(inFront))
            {
                throw new UsageException(
                    $"Give {iv.Name}, or {inFront.Name} if the old app's provider had no IV. A value does not tell which."
                );
            }

            var format = parsed.Has(iv)
                ? new DataEncryptionFormat(Read(key), Read(iv), cipherMode, paddingMode)
                : DataEncryptionFormat.WithIvInFront(Read(key), cipherMode, paddingMode);
            var stored = ReadValue(parsed.GetValue(input));
            return parsed.GetValue(isBytes) ? format.Decrypt(stored) : Encoding.UTF8.GetBytes(format.DecryptText(stored));

            byte[] Read(Option<string> file)
            {
                var path = parsed.GetRequiredValue(file);
                var encoding = parsed.GetValue(keyFormat);
                var bytes = parsed.Has(keyFormat)
                    ? shell.ReadKeyBytes(path, file.Name, encoding)
                    : FromBase64UnlessHex(shell.ReadSecret(path, file.Name));
                return bytes
                    ?? throw new ToolException(
                        $"{file.Name} '{path}' does not look like {Options.NameOf(encoding)}. Say how it is spelled with {keyFormat.Name}."
                    );
            }
        });
    }

    // The 32 hex digits of a short key are also the base64 of a longer one.
    private static byte[]? FromBase64UnlessHex(string text) => BinaryInput.FromHex(text) is null ? BinaryInput.FromBase64(text) : null;

    private Command DataProtection()
    {
        var ring = new DataProtectionRing(shell);
        var input = InputFormat();
        var command = new ToolCommand(
            "data-protection",
            "Decrypt the ASP.NET Core Data Protection value on standard input. The key ring is only read.",
            "encrypted-fields legacy decrypt data-protection --key-ring keys --application-name Clinic --purpose Patient.Ssn < stored.txt"
        );
        ring.AddTo(command);
        command.Add(input);
        return _output.Writes(command, parsed =>
            ring.Use(parsed, protector => new DataProtectionFormat(protector).Decrypt(ReadValue(parsed.GetValue(input))))
        );
    }

    private Command SecretKeys()
    {
        var file = new Argument<string>("file") { Description = "The JSON or YAML file, or - for standard input." };
        var password = new PasswordSource(shell, "--password-file", "SECRET_KEYS_ENCRYPTION_KEY", "Holds the file's password.");
        var command = new ToolCommand(
            "secret-keys",
            "Decrypt a secret_keys file, and print all its entries as JSON.",
            "encrypted-fields legacy decrypt secret-keys secrets.yml --password-file old.password"
        )
        {
            file,
            password.Option,
        };
        return _output.Writes(command, parsed =>
        {
            var path = parsed.GetRequiredValue(file);
            var secrets =
                path == "-"
                    ? SecretKeysFile.Parse(
                        Inputs.Decode(shell.ReadInput(EncryptedField.MaxValueSize), "Standard input"),
                        password.Get(parsed, "Password:")
                    )
                    : SecretKeysFile.Load(shell.FullPath(path), password.Get(parsed, "Password:"));
            return Encoding.UTF8.GetBytes(Texts.Json(secrets.Values) + "\n");
        });
    }

    private LegacyValue ReadValue(BinaryFormat encoding)
    {
        var input = shell.ReadInput(EncryptedField.MaxValueSize * 3);
        var text =
            encoding == BinaryFormat.Binary
                ? null
                : TextFile.Decode(input)?.Trim()
                    ?? throw new ToolException(
                        "Standard input is not text. Check that it is the value, spelled as this command's help says."
                    );
        if (input.Length == 0 || text == "")
        {
            throw new ToolException("Standard input is empty. Give it the stored value.");
        }

        if (text is null)
        {
            return new(input);
        }

        return encoding == BinaryFormat.Base64
            ? new LegacyValue(text)
            : new(BinaryInput.FromSqlHex(text) ?? throw new ToolException("Standard input is not hex. Check --input-format."));
    }
}
