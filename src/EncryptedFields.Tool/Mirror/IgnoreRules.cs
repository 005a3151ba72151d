using System.Text.RegularExpressions;
using MAB.DotIgnore;

namespace EncryptedFields.Tool.Mirror;

/// <summary>
/// One <c>.encryptignore</c> file, and through it those of the folders above. The library translates globs only: its lists do not nest.
/// </summary>
internal sealed partial class IgnoreRules
{
    public const string FileName = ".encryptignore";

    private const int MaxSize = 1 << 20;

    private readonly string _file;
    private readonly IgnoreRules? _outer;
    private readonly int _prefixLength;
    private readonly List<(Regex Pattern, bool IsNegated, bool IsForFolders, bool IsAnchored)> _rules = [];

    /// <param name="file">Its full path.</param>
    /// <param name="prefix">Its folder within the source: empty, or ending in a slash.</param>
    /// <param name="outer">The rules that hold where this file is silent.</param>
    public IgnoreRules(string file, string prefix, IgnoreRules? outer)
    {
        _file = file;
        _outer = outer;
        _prefixLength = prefix.Length;
        using var stream = MirrorFolder.OpenFile(file);
        var text = TextFile.Decode(TextFile.ReadBounded(stream, MaxSize) ?? throw new IOException($"'{file}' is larger than 1 MiB."))
            ?? throw new IOException($"'{file}' is not Unicode text. Save it as UTF-8.");
        foreach (var line in text.Split('\r', '\n').Where(line => !line.StartsWith('#')).Reverse())
        {
            var glob = line.TrimEnd(' ');
            var endsInBackslash = (glob.Length - glob.TrimEnd('\\').Length) % 2 == 1;
            if (endsInBackslash && glob.Length < line.Length)
            {
                // The first trailing space was escaped, so it is part of the name.
                glob += " ";
            }

            var isNegated = glob.StartsWith('!');
            var isForFolders = glob.EndsWith('/');
            glob = glob[(isNegated ? 1 : 0)..^(isForFolders ? 1 : 0)];
            if (glob.Length > 0 && Compile(glob[0] == '/' ? glob[1..] : glob) is { } pattern)
            {
                _rules.Add((pattern, isNegated, isForFolders, glob.Contains('/')));
            }
        }
    }

    public bool Ignores(string path, bool isFolder)
    {
        var relative = path[_prefixLength..];
        var name = path[(path.LastIndexOf('/') + 1)..];
        foreach (var rule in _rules)
        {
            if ((isFolder || !rule.IsForFolders) && Matches(rule.Pattern, rule.IsAnchored ? relative : name))
            {
                return !rule.IsNegated;
            }
        }

        return _outer?.Ignores(path, isFolder) ?? false;
    }

    private bool Matches(Regex pattern, string path)
    {
        try
        {
            return pattern.IsMatch(path);
        }
        catch (RegexMatchTimeoutException error)
        {
            throw new ToolException(
                $"A pattern in '{_file}' takes too long to match, so nothing was written. Use fewer wildcards in it.",
                error
            );
        }
    }

    /// <summary>Null for a malformed pattern, which in git matches nothing.</summary>
    private static Regex? Compile(string glob)
    {
        // The library takes every ! and ^ for a negation, and refuses ** within a name. NUL, which no name has, hides the two signs
        // from it.
        glob = MisreadByLibrary()
            .Replace(glob, found => found.Value switch
                {
                    "!" or @"\!" => "\0e",
                    "^" or @"\^" => "\0c",
                    ['*', ..] => IsWholeName(glob, found) ? "**" : "*",
                    var other => other,
                });
        try
        {
            return Matcher.ToRegex(glob) is { } pattern
                ? new($@"{pattern.Replace("\0e", "!").Replace("\0c", @"\^")}\z", RegexOptions.Singleline, TimeSpan.FromSeconds(2))
                : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private static bool IsWholeName(string glob, Match part) =>
        glob.AsSpan(0, part.Index) is [] or [.., '/'] && glob.AsSpan(part.Index + part.Length) is [] or ['/', ..];

    [GeneratedRegex(@"\\.|\[[!^]?|[!^]|\*{2,}")]
    private static partial Regex MisreadByLibrary();
}
