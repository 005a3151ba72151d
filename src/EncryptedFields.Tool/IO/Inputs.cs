using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>Reads standard input and files, pipes too. <c>source</c> is the option or argument that gave a path.</summary>
internal static class Inputs
{
    public const int MaxKeyFileSize = 64 * 1024;

    /// <summary>Standard input, byte for byte.</summary>
    public static byte[] ReadInput(this Shell shell, int limit)
    {
        if (shell.IsInputTerminal)
        {
            shell.Terminal.Say($"Reading standard input. End it with {(OperatingSystem.IsWindows() ? "Ctrl+Z" : "Ctrl+D")} on a new line.");
        }

        return TextFile.ReadBounded(shell.Input, limit) ?? throw TooLarge("Standard input", limit);
    }

    public static FileStream OpenFile(this Shell shell, string path, string source)
    {
        var full = shell.FullPath(path);
        if (!File.Exists(full))
        {
            // The path is left out: it may be the secret itself, given in place of its file.
            throw new ToolException(
                Directory.Exists(full)
                    ? $"{source} '{path}' is a folder. Name a file."
                    : $"{source} names no file that can be found. Check the path, and that this user may enter its folder."
            );
        }

        try
        {
            return new FileStream(full, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ToolException($"{source} '{path}' cannot be read: {error.Message} Check the file's owner and permissions.", error);
        }
    }

    public static byte[] ReadFile(this Shell shell, string path, string source, int limit)
    {
        using var file = shell.OpenFile(path, source);
        return TextFile.ReadBounded(file, limit) ?? throw TooLarge($"{source} '{path}'", limit);
    }

    /// <summary>Reads a file of any size, or standard input for <c>-</c>.</summary>
    public static T UseFileOrInput<T>(this Shell shell, string path, Func<Stream, T> use)
    {
        if (path != "-" && !Path.Exists(shell.FullPath(path)))
        {
            throw new ToolException($"There is no file '{path}'. Check the path.");
        }

        using var file = path == "-" ? null : shell.OpenFile(path, "The file");
        return use(new BufferedStream(file ?? shell.Input, 64 * 1024));
    }

    /// <summary>A text file in any Unicode encoding, without the white space around it.</summary>
    public static string ReadText(this Shell shell, string path, string source, int limit) =>
        Decode(shell.ReadFile(path, source, limit), $"{source} '{path}'").Trim();

    /// <summary>A password or key that is the one line of a file.</summary>
    public static string ReadSecret(this Shell shell, string path, string source) => SecretFile.ReadLine(shell.FullPath(path), source);

    /// <summary>The text of the bytes, which are then zeroed.</summary>
    public static string Decode(byte[] bytes, string subject)
    {
        var text = TextFile.Decode(bytes);
        CryptographicOperations.ZeroMemory(bytes);
        return text ?? throw new ToolException($"{subject} is not UTF-8 or UTF-16 text. Save it as UTF-8.");
    }

    private static ToolException TooLarge(string subject, int limit)
    {
        var size = limit switch
        {
            >= 1 << 20 => $"{limit >> 20} MiB",
            >= 1 << 10 => $"{limit >> 10} KiB",
            _ => $"{limit} bytes",
        };
        return new($"{subject} is larger than {size}, the most that this command takes.");
    }
}
