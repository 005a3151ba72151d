using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace EncryptedFields.Tool;

/// <summary>The <c>digest</c> and <c>hmac</c> commands, which print and check lines as <c>sha256sum</c> does.</summary>
internal sealed partial class DigestCommands(Shell shell)
{
    private static readonly string[] Algorithms =
    [
        "sha256",
        "sha384",
        "sha512",
        .. SHA3_256.IsSupported ? (string[])["sha3-256", "sha3-384", "sha3-512"] : [],
        "sha1",
        "md5",
    ];

    private readonly Argument<string[]> _files = new("file")
    {
        Description = "The data. Standard input if there is none.",
        Arity = ArgumentArity.ZeroOrMore,
    };
    private readonly Option<string> _algorithm = Options.Text(
        "--algorithm",
        "name",
        "One from --list. Default: sha256. sha1 and md5 are only for checking old data."
    );
    private readonly Option<bool> _list = Options.Flag("--list", "List the algorithms.");
    private readonly Option<string> _check = Options.File(
        "--check",
        "Check the lines of an earlier output. A line without a name is for the one file given, or standard input."
    );
    private readonly Option<BinaryFormat> _format = BinaryOutput.FormatOption(BinaryFormat.Hex);

    public Command Digest() =>
        new ToolCommand(
            "digest",
            "Print or check the hashes of files.",
            "encrypted-fields digest report.pdf > sums.txt",
            "encrypted-fields digest --check sums.txt"
        )
        {
            _files,
            _algorithm,
            _list,
            _check,
            _format,
        }.Does(parsed => parsed.GetValue(_list) ? List() : Run(parsed, CryptographicOperations.HashData));

    public Command Hmac()
    {
        var keyFile = Options.File("--key-file", "Holds the key.");
        var keyFormat = Options.Choice("--key-format", "text is the file's one line, as UTF-8; binary is its exact bytes.", KeyFormat.Text);
        return new ToolCommand(
            "hmac",
            "Print or check the keyed hashes of files.",
            "encrypted-fields hmac report.pdf --key-file hmac.key",
            "encrypted-fields hmac --check sums.txt --key-file hmac.key"
        )
        {
            _files,
            keyFile,
            keyFormat,
            _algorithm,
            _list,
            _check,
            _format,
        }.Does(parsed =>
        {
            if (parsed.GetValue(_list))
            {
                return List();
            }

            var key = ReadKey(
                parsed.GetValue(keyFile) ?? throw new UsageException("hmac needs --key-file. Make a key with 'random key --out hmac.key'."),
                parsed.GetValue(keyFormat)
            );
            try
            {
                return Run(parsed, (algorithm, data) => CryptographicOperations.HmacData(algorithm, key, data));
            }
            finally
            {
                CryptographicOperations.ZeroMemory(key);
            }
        });
    }

    [GeneratedRegex(@"^\s*(?<escaped>\\)?(?<sum>\S+)(?:\s[ *]?(?<name>.*\S.*))?\s*$", RegexOptions.NonBacktracking)]
    private static partial Regex SumLine();

    private byte[] ReadKey(string path, KeyFormat format) =>
        shell.ReadKeyBytes(path, "--key-file", format) is [_, ..] key
            ? key
            : throw new ToolException($"--key-file '{path}' is empty, or is not spelled as --key-format says. Check both.");

    private ExitCode List()
    {
        Array.ForEach(Algorithms, shell.Terminal.Print);
        return ExitCode.Success;
    }

    private ExitCode Run(ParseResult parsed, Func<HashAlgorithmName, Stream, byte[]> compute)
    {
        var asked = (parsed.GetValue(_algorithm) ?? Algorithms[0]).Replace("-", "", StringComparison.Ordinal);
        var name = Array.Find(Algorithms, known =>
            known.Replace("-", "", StringComparison.Ordinal).Equals(asked, StringComparison.OrdinalIgnoreCase)
        ) ?? throw new UsageException($"--algorithm must be one of {string.Join(", ", Algorithms)}.");
        byte[] Sum(string path) => shell.UseFileOrInput(path, data => compute(new HashAlgorithmName(name.ToUpperInvariant()), data));

        var files = parsed.GetValue(_files) is [_, ..] given ? given : ["-"];
        var format = parsed.GetValue(_format);
        if (parsed.GetValue(_check) is { } list)
        {
            return Check(
                list,
                files is [var only] ? only : throw new UsageException("--check takes its files from the list. Give one file at most."),
                Sum
            );
        }

        if (format == BinaryFormat.Binary)
        {
            shell.WriteOutput(
                files is [var only] ? Sum(only) : throw new UsageException("--format binary is for one file. Give one, or use hex.")
            );
            return ExitCode.Success;
        }

        foreach (var file in files)
        {
            var sum = Encoding.ASCII.GetString(format.Spell(Sum(file))).TrimEnd();
            shell.Terminal.Print(file == "-" ? sum : $"{sum}  {file}");
        }

        return ExitCode.Success;
    }

    private ExitCode Check(string list, string unnamed, Func<string, byte[]> sum)
    {
        var (checks, failures) = (0, 0);
        foreach (
            var (number, line) in shell
                .ReadText(list, "--check", 64 << 20)
                .Split('\n')
                .Index()
                .Where(line => !string.IsNullOrWhiteSpace(line.Item))
        )
        {
            var match = SumLine().Match(line.TrimEnd('\r'));
            var expected = BinaryInput.FromHex(match.Groups["sum"].Value) ?? BinaryInput.FromBase64(match.Groups["sum"].Value);
            if (expected is not { Length: >= 16 })
            {
                throw new ToolException(
                    $"Line {number + 1} of '{list}' does not start with a hash. Each line is a hash in hex or base64, two spaces and a file's name."
                );
            }

            // Where a file was named, only its lines count.
            var name = match.Groups["name"] is { Success: true } named ? named.Value : unnamed;
            name = match.Groups["escaped"].Success ? Regex.Replace(name, @"\\(.)", escape => escape.Groups[1].Value switch
                    {
                        "n" => "\n",
                        "r" => "\r",
                        var other => other,
                    }) : name;
            if (
                unnamed != "-"
                && name != "-"
                && shell.FullPath(name) is var full
                && Path.GetFullPath(full) != Path.GetFullPath(shell.FullPath(unnamed))
            )
            {
                continue;
            }

            var verdict = Judge(name == "-" ? unnamed : name, expected, sum);
            shell.Terminal.Print($"{name}: {verdict}");
            (checks, failures) = (checks + 1, failures + (verdict == "OK" ? 0 : 1));
        }

        return checks == 0
                ? throw new ToolException(
                    $"'{list}' has no line {(unnamed == "-" ? "to check" : $"for '{unnamed}'")}. Check that it is the right list."
                )
            : failures > 0
                ? throw new ToolException($"{failures} of {checks} did not match. They were changed, or the algorithm or key is another.")
            : ExitCode.Success;
    }

    private string Judge(string path, byte[] expected, Func<string, byte[]> sum)
    {
        try
        {
            return CryptographicOperations.FixedTimeEquals(sum(path), expected) ? "OK" : "FAILED";
        }
        catch (ToolException error)
        {
            shell.Terminal.Fail(error.Message);
            return "FAILED to read";
        }
    }
}
