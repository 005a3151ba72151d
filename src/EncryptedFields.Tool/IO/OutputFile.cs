using System.CommandLine.Parsing;
using System.Text;

namespace EncryptedFields.Tool;

/// <summary>
/// A file to write: owner-only, whole or not at all, and on disk when the write returns. Making one checks the way is
/// clear, so make all of a command's before it does any work.
/// </summary>
internal sealed class OutputFile
{
    private readonly string _target;
    private readonly bool _force;

    /// <param name="shell">The process.</param>
    /// <param name="parsed">The command line, whose other files are never replaced.</param>
    /// <param name="path">As it was given.</param>
    /// <param name="force">Whether it may exist.</param>
    /// <param name="inPlace">An argument whose file may be replaced after all.</param>
    public OutputFile(Shell shell, ParseResult parsed, string path, bool force, Argument? inPlace = null)
    {
        Name = path;
        _force = force;
        var target = AtomicFile.FollowLinks(shell.FullPath(path));
        _target = target;

        // A rename would replace the device itself.
        if (
            Path.GetDirectoryName(target) is "/dev" or "/dev/fd" or "/dev/pts"
            || target.StartsWith("/proc/", StringComparison.Ordinal)
            || FileStatus.Of(target) is { Kind: EntryKind.Special }
        )
        {
            throw new ToolException($"'{path}' is a device or a pipe. Name a file.");
        }

        if (Directory.Exists(target))
        {
            throw new ToolException($"'{path}' is a folder. Name a file.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new ToolException($"The folder of '{path}' does not exist. Make it first.");
        }

        if (!File.Exists(target))
        {
            return;
        }

        if (IsRead(shell, parsed, target, inPlace))
        {
            throw new UsageException(
                $"'{path}' is a key or an input of this command, and replacing it would lose it. Choose another name."
            );
        }

        if (IsKeyring(target))
        {
            throw new UsageException($"'{path}' is a keyring, and replacing it would lose all that it encrypted. Choose another name.");
        }

        if (!force)
        {
            throw new ToolException($"'{path}' already exists, and was left as it is. Choose another name, or add --force to replace it.");
        }
    }

    /// <summary>The path as it was given, for messages.</summary>
    public string Name { get; }

    public static Option<bool> ForceOption() => new("--force") { Description = "Replace output files that exist." };

    /// <summary>Whether the command line, or a variable that stands for one of its options, names the file for reading.</summary>
    public static bool IsRead(Shell shell, ParseResult parsed, string fullPath, Argument? except = null)
    {
        var target = AtomicFile.FollowLinks(fullPath);
        var named = parsed.CommandResult.Children.Where(NamesInput).SelectMany(child => child.Tokens, (_, token) => token.Value);
        var inVariables = parsed
            .CommandResult.Command.Options.OfType<PasswordOption>()
            .Select(option => shell.Variable(option.FileVariable));
        return named.Concat(inVariables).Any(IsTarget);

        bool NamesInput(SymbolResult child) =>
            child is ArgumentResult given
                ? given.Argument != except
                : child is OptionResult { Option: { HelpName: Options.FilePlaceholder, Name: not "--out" } };

        bool IsTarget(string? path) =>
            path is [_, ..] && File.Exists(shell.FullPath(path)) && AtomicFile.FollowLinks(shell.FullPath(path)) == target;
    }

    /// <summary>Writes UTF-8 that ends with one line feed.</summary>
    public void WriteText(string text) => Write(Encoding.UTF8.GetBytes(text.TrimEnd('\n') + "\n"));

    public void Write(ReadOnlySpan<byte> content) => Write(content, static (stream, bytes) => stream.Write(bytes));

    /// <summary>For content of any size. If <paramref name="write"/> throws, no file appears.</summary>
    public void Write(Action<Stream> write) => Write([], (stream, _) => write(stream));

    private static bool IsKeyring(string path)
    {
        try
        {
            return Keyring.ReadSlots(KeyringStore.File(path)).Count > 0;
        }
        catch (KeyringException)
        {
            return false;
        }
    }

    private void Write(ReadOnlySpan<byte> content, Action<Stream, ReadOnlySpan<byte>> write)
    {
        try
        {
            Folders.RemoveLeftovers(Path.GetDirectoryName(_target)!, [Path.GetFileName(_target)]);
            using var file = new AtomicFile(_target);
            write(file.Stream, content);
            file.Commit(_force);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ToolException($"'{Name}' cannot be written: {error.Message}", error);
        }
    }
}
