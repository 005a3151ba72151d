using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>The <c>shares</c> group.</summary>
internal sealed class SharesCommands(Shell shell)
{
    private const int MaxSecretSize = 64 * 1024;

    public Command Build() => new("shares", "Split any secret among several people.") { Split(), Combine() };

    private Command Split()
    {
        var files = new ShareFiles(shell);
        var command = new ToolCommand(
            "split",
            "Split standard input, byte for byte, up to 64 KiB.",
            "encrypted-fields shares split --threshold 3 --count 5 --out shares < secret.txt"
        );
        return files
            .AddTo(command)
            .Does(parsed =>
            {
                var (threshold, count) = files.Check(parsed);
                var secret = shell.ReadInput(MaxSecretSize);
                var shares = Shamir.Split(secret, threshold, count);
                CryptographicOperations.ZeroMemory(secret);
                var written = files.Write(parsed, shares);
                shell.Terminal.Say(
                    $"Wrote {count} shares, from '{written[0]}' on. "
                        + $"Any {threshold} give the secret back. Hand them out, and keep no copies together."
                );
                return ExitCode.Success;
            });
    }

    private Command Combine()
    {
        var paths = new Argument<string[]>("file") { Description = "Holds one share.", Arity = ArgumentArity.OneOrMore };
        var result = new SecretOutput(shell, BinaryFormat.Binary);
        var command = new ToolCommand(
            "combine",
            "Give the secret back.",
            "encrypted-fields shares combine share-1.txt share-4.txt share-5.txt --out secret.txt"
        )
        {
            paths,
        };
        return result.Writes(command, parsed => ShareFiles.Use(shell, parsed.GetRequiredValue(paths), Shamir.Combine));
    }
}
