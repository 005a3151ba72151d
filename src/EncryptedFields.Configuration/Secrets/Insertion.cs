using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>Adds an entry at the end of an object, in the file's own indentation and line ends.</summary>
internal sealed partial class Insertion(string text, bool isYaml, Entry root)
{
    private readonly string _newLine = text.Contains("\r\n", StringComparison.Ordinal) ? "\r\n" : "\n";

    /// <summary>One level, as the first indented entry has it.</summary>
    private string Step => root.Descendants().Select(inner => IndentOf(inner.Entry)).FirstOrDefault(indent => indent?.Length > 0) ?? "  ";

    /// <param name="parent">An object, or a section that is still null.</param>
    /// <param name="names">The objects to add, and then the value's name.</param>
    /// <param name="json">The value.</param>
    public string Add(Entry parent, string[] names, string json)
    {
        json = isYaml ? YamlSpelling.Of(json) : json;
        var last = parent.Members?.LastOrDefault(member => member.End > 0);
        var outer = parent == root ? "" : IndentOf(parent) ?? "";
        var indent =
            last is not null ? IndentOf(last)
            : parent == root && !parent.IsFlow ? ""
            : outer + Step;
        if (parent.Members is null)
        {
            var value = parent.IsFlow ? $"{parent.Lead}{{ {Flow(names, json, null)} }}" : _newLine + Block(names, json, indent!);
            return (parent.IsFlow ? text[..parent.Start] : text[..parent.Start].TrimEnd(' ')) + value + text[parent.End..];
        }

        if (!parent.IsFlow)
        {
            var block = Block(names, json, indent ?? outer + Step);
            return parent == root || last is null
                ? text.Length == 0 || text.EndsWith('\n')
                    ? text + block + _newLine
                    : text + _newLine + block
                : text.Insert(LineEnd(parent.End), _newLine + block);
        }

        if (last is null)
        {
            var inside = text[(parent.Start + 1)..(parent.End - 1)].TrimEnd();
            return $"{text[..(parent.Start + 1)]}{inside}{_newLine}{indent}{Flow(names, json, indent)}{_newLine}{outer}{(isYaml && parent != root ? " " : "")}{text[(parent.End - 1)..]}";
        }

        // A comment on the last entry's line stays with that entry.
        var added = (indent is null ? " " : _newLine + indent) + Flow(names, json, indent);
        return indent is not null && RestOfLine().Match(text, last.End) is { Success: true } rest
            ? rest.Groups[1].Success
                ? text.Insert(rest.Index + rest.Length, added + ",")
                : text.Insert(rest.Index + rest.Length, added).Insert(last.End, ",")
            : text.Insert(last.End, "," + added);
    }

    [GeneratedRegex(@"\G[ \t]*(,)?[ \t]*(?:(?://|#)[^\r\n]*)?(?=\r?\n)")]
    private static partial Regex RestOfLine();

    private int LineEnd(int from) => text.IndexOfAny(['\r', '\n'], from) is >= 0 and var end ? end : text.Length;

    /// <summary>Null if the entry does not start its line.</summary>
    private string? IndentOf(Entry entry) =>
        text.AsSpan(0, entry.NameStart).TrimEnd(" \t") is var before && (before.IsEmpty || before[^1] is '\n' or '\r')
            ? text[before.Length..entry.NameStart]
            : null;

    private string Block(string[] names, string json, string indent) =>
        $"{indent}{YamlSpelling.OfName(names[0])}:{(names.Length == 1 ? " " + json : _newLine + Block(names[1..], json, indent + Step))}";

    private string Flow(string[] names, string json, string? indent) =>
        $"{(isYaml ? YamlSpelling.OfName(names[0]) : Entry.ToJson(names[0]))}: "
        + (
            names.Length == 1 ? json
            : indent is null ? $"{{ {Flow(names[1..], json, null)} }}"
            : $"{{{_newLine}{indent}{Step}{Flow(names[1..], json, indent + Step)}{_newLine}{indent}}}"
        );
}
