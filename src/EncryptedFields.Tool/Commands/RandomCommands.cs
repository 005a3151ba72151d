using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.Tool;

/// <summary>The <c>random</c> group.</summary>
internal sealed class RandomCommands(Shell shell)
{
    // Letters and digits that are not mistaken for each other, and need no quoting.
    private const string Letters = "abcdefghijkmnpqrstuvwxyzABCDEFGHJKLMNPQRSTUVWXYZ23456789";
    private const string Symbols = "!#%+-.:=?@_~";
    private const int MaxLength = 1 << 20;

    public Command Build() => new("random", "Make a random key or password.") { Key(), Password() };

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

    private static int Length(ParseResult parsed, Option<int?> option, int byDefault)
    {
        var length = parsed.GetValue(option) ?? byDefault;
        return length <= MaxLength ? length : throw new UsageException($"{option.Name} is at most {MaxLength}.");
    }
}
