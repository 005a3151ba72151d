using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.Tool;

/// <summary><c>legacy decrypt</c> for attr_encrypted, Active Record Encryption, Lockbox and sym-crypt.</summary>
internal sealed class RailsCommands(Shell shell)
{
    private readonly PasswordSource _key = LegacySecrets.Key(shell, "Holds the key.");
    private readonly Option<bool> _raw = Options.Flag("--raw", "The input is bytes, as with encode: false.");
    private readonly Option<bool> _bytes = Options.Flag("--bytes", "The plaintext is binary, so do not require text.");
    private readonly SecretOutput _output = new(shell, BinaryFormat.Binary);

    public Command[] Decrypt() => [AttrEncrypted(), ActiveRecord(), Lockbox(), SymCrypt()];

    private Command AttrEncrypted()
    {
        var mode = Options.Choice("--mode", "The mode option.", AttrEncryptedMode.PerAttributeIv);
        var algorithm = Options.Text("--algorithm", "name", "Default: aes-256-gcm. Before version 2 it was aes-256-cbc.");
        var keyFormat = Options.Choice("--key-format", "How the key is spelled. Binary takes its text as it is.", BinaryFormat.Binary);
        var iv = Options.Text("--iv", "base64", "The row's IV, or the iv option.");
        var salt = Options.Text("--salt", "text", "The row's salt as stored, or the salt option.");
        var authData = Options.Text("--auth-data", "text", "The auth_data option.");
        var marshal = Options.Flag("--marshal", "The value is a marshalled string.");
        return Reader(
            "attr-encrypted",
            "--key-file key.txt --iv k586+Ng8a6pjM8v5",
            [mode, algorithm, keyFormat, iv, salt, authData, marshal, _raw],
            parsed =>
            {
                var chosen = parsed.GetValue(mode);
                var key = _key.Get(parsed, "Key:");
                var fixedIv = chosen == AttrEncryptedMode.SingleIvAndSalt ? parsed.GetValue(iv) : null;
                return new AttrEncryptedFormat(
                    new()
                    {
                        Key = parsed.GetValue(keyFormat) switch
                        {
                            BinaryFormat.Hex => BinaryInput.FromHex(key),
                            BinaryFormat.Base64 => BinaryInput.FromBase64(key),
                            _ => Encoding.UTF8.GetBytes(key),
                        } ?? throw new ToolException("The key is not spelled as --key-format says. Check its encoding."),
                        Column = "encrypted_<name>",
                        Mode = chosen,
                        Algorithm = parsed.GetValue(algorithm) ?? "aes-256-gcm",
                        Iv = BinaryInput.FromBase64(fixedIv ?? "") ?? throw new UsageException("--iv must be base64."),
                        Salt = Encoding.UTF8.GetBytes(parsed.GetValue(salt) ?? ""),
                        AuthData = parsed.GetValue(authData),
                        Marshal = parsed.GetValue(marshal),
                        Encode = !parsed.GetValue(_raw),
                    }
                );
            },
            iv,
            salt
        );
    }

    private Command ActiveRecord()
    {
        var salt = new PasswordSource(shell, "--salt-file", "ENCRYPTED_FIELDS_LEGACY_SALT", "Holds key_derivation_salt.");
        var others = Options.Files("--other-key-file", "Holds another primary or deterministic key to try. Repeat it for each.");
        return Reader("active-record", "--key-file key.txt --salt-file salt.txt", [salt.Option, others], parsed => new ActiveRecordFormat(
            new()
            {
                PrimaryKeys =
                [
                    .. (parsed.GetValue(others) ?? []).Select(path => shell.ReadSecret(path, others.Name)),
                    _key.Get(parsed, "Key:"),
                ],
                KeyDerivationSalt = salt.Get(parsed, "Key derivation salt:"),
            }
        ));
    }

    private Command Lockbox()
    {
        var table = Options.Text(
            "--table",
            "name",
            "The table, or key_table. Without it and --column, the key is the attribute's own and not the master key."
        );
        var column = Options.Text("--column", "name", "The column, such as email_ciphertext, or key_attribute.");
        var type = Options.Text("--type", "type", "The attribute's type. Needed for integer and float.");
        var padding = Options.Flag("--padding", "The padding option was on.");
        var associated = Options.Text("--associated-data", "text", "The associated_data option.");
        return Reader(
            "lockbox",
            "--key-file master.txt --table users --column email_ciphertext",
            [table, column, type, padding, associated, _raw],
            parsed =>
            {
                var key = _key.Get(parsed, "Key:");
                var isMaster = parsed.Has(table) || parsed.Has(column);
                return new LockboxFormat(
                    new()
                    {
                        MasterKey = isMaster ? key : null,
                        Key = isMaster ? null : key,
                        Table = parsed.GetValue(table),
                        Column = parsed.GetValue(column),
                        Type = parsed.GetValue(type),
                        Padding = parsed.GetValue(padding),
                        AssociatedData = parsed.GetValue(associated),
                        Encode = !parsed.GetValue(_raw),
                    }
                );
            }
        );
    }

    private Command SymCrypt()
    {
        var password = LegacySecrets.Password(shell, "Holds the password, for a value that has no key.");
        return Reader("sym-crypt", "--key-file key.txt", [password.Option], parsed =>
            parsed.OneOf(_key.Option, password.Option) != password.Option && _key.Find(parsed) is { } key
                ? SymCryptFormat.FromKey(key)
                : SymCryptFormat.FromPassword(password.Get(parsed, "Password:"))
        );
    }

    private Command Reader(
        string name,
        string example,
        Option[] options,
        Func<ParseResult, LegacyFormat> open,
        params Option<string>[] companions
    )
    {
        var command = new ToolCommand(
            name,
            $"Decrypt the {name} value on standard input.",
            $"encrypted-fields legacy decrypt {name} {example} < value.txt"
        );
        Array.ForEach<Option>([_key.Option, .. options, _bytes], command.Add);
        return _output.Writes(command, parsed =>
        {
            var format = open(parsed);
            var input = shell.ReadInput(2 * EncryptedField.MaxValueSize);
            string?[] row = [.. companions.Select(option => parsed.GetValue(option))];
            var plaintext = format.Decrypt(
                parsed.Has(_raw) ? new LegacyValue(input, row) : new LegacyValue(Inputs.Decode(input, "Standard input").Trim(), row)
            );
            try
            {
                return parsed.GetValue(_bytes) ? [.. plaintext] : Encoding.UTF8.GetBytes(format.ToText(plaintext, typeof(string)));
            }
            finally
            {
                CryptographicOperations.ZeroMemory(plaintext);
            }
        });
    }
}
