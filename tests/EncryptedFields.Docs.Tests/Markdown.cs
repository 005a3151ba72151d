using System.Text.RegularExpressions;

namespace EncryptedFields.Docs.Tests;

internal static partial class Markdown
{
    public static IEnumerable<string> CSharpBlocks(string page) =>
        Fence()
            .Matches(page)
            .Where(block => block.Groups["language"].Value.ToUpperInvariant() is "CSHARP" or "CS" or "C#")
            .Select(block => block.Groups["code"].Value);

    public static IEnumerable<string> RelativeLinks(string page) =>
        Link()
            .Matches(InlineCode().Replace(Fence().Replace(page, ""), ""))
            .Select(link => link.Groups["target"].Value)
            .Where(target => !target.Contains(':'));

    /// <summary>The anchors that GitHub gives the page's headings.</summary>
    public static IEnumerable<string> Anchors(string page) =>
        Heading()
            .Matches(Fence().Replace(page, ""))
            .Select(heading => Punctuation().Replace(heading.Groups[1].Value.Trim().ToLowerInvariant(), "").Replace(' ', '-'));

    [GeneratedRegex(@"^ *``` *(?<language>\S*)[^\n]*\n(?<code>.*?)^ *```", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Fence();

    [GeneratedRegex(@"\]\((?<target>[^)\s]+)|^\[[^\]]+\]: +(?<target>\S+)", RegexOptions.Multiline)]
    private static partial Regex Link();

    [GeneratedRegex(@"`[^`\n]*`")]
    private static partial Regex InlineCode();

    [GeneratedRegex("^#+ (.*)", RegexOptions.Multiline)]
    private static partial Regex Heading();

    [GeneratedRegex(@"[^\w\- ]")]
    private static partial Regex Punctuation();
}
