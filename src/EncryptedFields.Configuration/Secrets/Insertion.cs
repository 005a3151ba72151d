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
        var value = isYaml ? YamlText.Of(json) : json;
        var last = parent.Members?.LastOrDefault(member => member.End > 0);
        var indent = last is null ? FirstIndentIn(parent) : IndentOf(last);
        if (parent.Members is null)
        {
            return ReplaceNull(parent, names, value, indent!);
        }

        if (!parent.IsFlow)
        {
            var block = Block(names, value, indent ?? OuterIndent(parent) + Step);
            return parent == root || last is null ? AppendToFile(block) : text.Insert(LineEnd(parent.End), _newLine + block);
        }

        var member = Flow(names, value, indent);
        return last is null ? FillBraces(parent, member, indent) : AddAfter(last, member, indent);
    }

    private string ReplaceNull(Entry parent, string[] names, string json, string indent)
    {
        var before = text[..parent.Start];
        var after = text[parent.End..];
        return parent.IsFlow
            ? $"{before}{parent.Lead}{{ {Flow(names, json, null)} }}{after}"
            : before.TrimEnd(' ') + _newLine + Block(names, json, indent) + after;
    }

    private string AppendToFile(string block) =>
        text.Length == 0 || text.EndsWith('\n') ? text + block + _newLine : text + _newLine + block;

    /// <summary>Gives an empty object its first member, after any comment that stands in it.</summary>
    private string FillBraces(Entry parent, string member, string? indent)
    {
        var opening = text[..(parent.Start + 1)];
        var inside = text[(parent.Start + 1)..(parent.End - 1)].TrimEnd();
        var closingIndent = OuterIndent(parent) + (isYaml && parent != root ? " " : "");
        return $"{opening}{inside}{_newLine}{indent}{member}{_newLine}{closingIndent}{text[(parent.End - 1)..]}";
    }

    private string AddAfter(Entry last, string member, string? indent)
    {
        if (indent is null)
        {
            return text.Insert(last.End, ", " + member);
        }

        var line = _newLine + indent + member;
        var rest = RestOfLine().Match(text, last.End);
        if (!rest.Success)
        {
            return text.Insert(last.End, "," + line);
        }

        // A comment on the last entry's line stays with that entry.
        var lineEnd = rest.Index + rest.Length;
        var hasTrailingComma = rest.Groups[1].Success;
        return hasTrailingComma ? text.Insert(lineEnd, line + ",") : text.Insert(lineEnd, line).Insert(last.End, ",");
    }

    [GeneratedRegex(@"\G[ \t]*(,)?[ \t]*(?:(?://|#)[^\r\n]*)?(?=\r?\n)")]
    private static partial Regex RestOfLine();

    private int LineEnd(int from)
    {
        var end = text.IndexOfAny(['\r', '\n'], from);
        return end >= 0 ? end : text.Length;
    }

    /// <summary>Null if the entry does not start its line.</summary>
    private string? IndentOf(Entry entry)
    {
        var before = text.AsSpan(0, entry.NameStart).TrimEnd(" \t");
        var startsLine = before.IsEmpty || before[^1] is '\n' or '\r';
        return startsLine ? text[before.Length..entry.NameStart] : null;
    }

    private string OuterIndent(Entry parent) => parent == root ? "" : IndentOf(parent) ?? "";

    private string FirstIndentIn(Entry parent) => parent == root && !parent.IsFlow ? "" : OuterIndent(parent) + Step;

    /// <summary>A member in YAML's block style, which nests by indentation.</summary>
    private string Block(string[] names, string json, string indent)
    {
        var value = names.Length == 1 ? " " + json : _newLine + Block(names[1..], json, indent + Step);
        return $"{indent}{YamlText.OfName(names[0])}:{value}";
    }

    /// <summary>A member that nests with braces. Without an indent, it is one line.</summary>
    private string Flow(string[] names, string json, string? indent)
    {
        var name = isYaml ? YamlText.OfName(names[0]) : Entry.ToJson(names[0]);
        if (names.Length == 1)
        {
            return $"{name}: {json}";
        }

        return indent is null
            ? $"{name}: {{ {Flow(names[1..], json, null)} }}"
            : $"{name}: {{{_newLine}{indent}{Step}{Flow(names[1..], json, indent + Step)}{_newLine}{indent}}}";
    }
}
