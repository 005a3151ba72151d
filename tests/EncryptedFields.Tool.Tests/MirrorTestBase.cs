namespace EncryptedFields.Tool.Tests;

/// <summary>A keyring, and a source <c>s</c> of four files for the mirror <c>m</c>.</summary>
public abstract class MirrorTestBase : KeyringTestBase
{
    protected MirrorTestBase() => Array.ForEach(["alpha", "beta", "sub/gamma", "sub/delta"], name => Put($"s/{name}", $"text of {name}"));

    protected void Put(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Box.PathOf(name)));
        Box.Write(name, text);
    }

    protected Outcome Update(string options = "") => Run($"mirror update s m {options}");

    protected string[] Objects() =>
        [.. Directory.GetFiles(Box.PathOf("m/data"), "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)];

    /// <summary>A line for each entry, with all that a restore must keep.</summary>
    protected List<string> Tree(string folder, string prefix = "") =>
        [
            .. new DirectoryInfo(Box.PathOf(folder))
                .GetFileSystemInfos()
                .OrderBy(item => item.Name, StringComparer.Ordinal)
                .SelectMany(item =>
                {
                    var mode = OperatingSystem.IsWindows() || item.LinkTarget is not null ? 0 : item.UnixFileMode;
                    var line = $"{prefix}{item.Name} {item.LastWriteTimeUtc:O} {mode}";
                    if (item.LinkTarget is { } target)
                    {
                        return [$"{line} -> {target}"];
                    }

                    if (item is FileInfo)
                    {
                        var hash = System.Security.Cryptography.SHA256.HashData(File.ReadAllBytes(item.FullName));
                        return [$"{line} {Convert.ToHexString(hash)}"];
                    }

                    return Tree($"{folder}/{item.Name}", $"{prefix}{item.Name}/").Prepend(line);
                }),
        ];

    protected List<string> Restored()
    {
        var target = Path.GetRandomFileName();
        Run($"mirror restore m {target}").Succeeds();
        return Tree(target);
    }

    protected Outcome WritesNothing(Func<Outcome> action)
    {
        var before = Tree("m");
        var outcome = action();
        Assert.Equal(before, Tree("m"));
        return outcome;
    }
}
