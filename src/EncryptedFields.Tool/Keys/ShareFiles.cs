namespace EncryptedFields.Tool;

/// <summary>The options that say how to split, and shares as a file each.</summary>
internal sealed class ShareFiles(Shell shell)
{
    private const int MaxSize = 1 << 20;

    private readonly Option<int?> _threshold = CommonOptions.Count("--threshold", "How many shares recover the secret: 2 or more.");
    private readonly Option<int?> _count = CommonOptions.Count("--count", "How many shares to make: up to 255.");
    private readonly Option<string> _out = Options.Text(
        "--out",
        "folder",
        "Gets one file a share. It is made if it is missing.",
        required: true
    );
    private readonly Option<bool> _force = OutputFile.ForceOption();

    /// <summary>Reads the files and uses their shares. An error about one share names its file.</summary>
    public static T Use<T>(Shell shell, IReadOnlyList<string> paths, Func<string[], T> use)
    {
        try
        {
            return use([.. paths.Select((path, position) => shell.ReadText(path, $"Share {position + 1}", MaxSize))]);
        }
        catch (ShareException error) when (error.Position is { } position)
        {
            throw new ToolException($"'{paths[position]}': {error.Message}", error);
        }
    }

    public Command AddTo(Command command)
    {
        _threshold.Required = true;
        _count.Required = true;
        Array.ForEach<Option>([_threshold, _count, _out, _force], command.Add);
        return command;
    }

    /// <summary>Checks the numbers and the folder, before any work is done.</summary>
    public (int Threshold, int Count) Check(ParseResult parsed)
    {
        var threshold = parsed.GetValue(_threshold)!.Value;
        var count = parsed.GetValue(_count)!.Value;
        if (threshold < 2 || threshold > count || count > 255)
        {
            throw new UsageException("--threshold must be 2 or more, and --count from the threshold to 255.");
        }

        return parsed.GetValue(_force) || Existing(parsed).Length == 0
            ? (threshold, count)
            : throw new ToolException(
                $"'{parsed.GetValue(_out)}' already holds shares, which were left as they are. "
                    + "Choose another folder, or add --force to replace them."
            );
    }

    /// <summary>The full paths of the shares that <see cref="Write"/> would replace.</summary>
    public string[] Existing(ParseResult parsed)
    {
        var folder = shell.FullPath(parsed.GetRequiredValue(_out));
        return Directory.Exists(folder) ? Directory.GetFiles(folder, "share-*.txt") : [];
    }

    /// <summary>Returns once every share is on disk.</summary>
    /// <returns>The files' paths.</returns>
    public string[] Write(ParseResult parsed, string[] shares)
    {
        var folder = parsed.GetRequiredValue(_out);
        var force = parsed.GetValue(_force);
        var older = force ? Existing(parsed) : [];
        MakeFolder(new DirectoryInfo(shell.FullPath(folder)));
        var files = shares
            .Select((_, position) => new OutputFile(shell, parsed, Path.Join(folder, $"share-{position + 1}.txt"), force))
            .ToArray();
        foreach (var (file, share) in files.Zip(shares))
        {
            file.WriteText(share);
        }

        // What is left of a larger split would be mistaken for part of this one.
        foreach (var path in older.ExceptBy(files.Select(file => Path.GetFileName(file.Name)), Path.GetFileName))
        {
            if (Path.GetFileNameWithoutExtension(path)["share-".Length..].All(char.IsAsciiDigit))
            {
                File.Delete(path);
            }
        }

        return [.. files.Select(file => file.Name)];
    }

    private static void MakeFolder(DirectoryInfo folder)
    {
        if (folder.Exists || folder.Parent is not { } parent)
        {
            return;
        }

        MakeFolder(parent);
        Folders.CreateOwnerOnly(folder.FullName);
        AtomicFile.FlushDirectory(parent.FullName);
    }
}
