using System.Globalization;
using System.Text;

namespace EncryptedFields.EntityFrameworkCore.Inventory;

/// <summary>Writes Markdown in which no heading or cell is read as markup, or by a terminal as a control sequence.</summary>
internal sealed class MarkdownWriter
{
    private const string Markup = @"\`*_[]<>|&~#$:@{}^";

    private readonly List<string> _blocks = [];

    public void Heading(int level, string text) => _blocks.Add($"{new string('#', level)} {Escape(text)}\n");

    /// <summary>Only for text of our own.</summary>
    public void Paragraph(string markdown) => _blocks.Add(markdown + "\n");

    /// <summary>Cells are not padded, so that a change to one row changes one line. With no rows, it writes nothing.</summary>
    public void Section(string heading, string[] columns, IEnumerable<string?[]> rows)
    {
        if (string.Concat(rows.Select(Row)) is { Length: > 0 } body)
        {
            Heading(2, heading);
            _blocks.Add(Row(columns) + Row(Array.ConvertAll(columns, _ => "---")) + body);
        }
    }

    public override string ToString() => string.Join('\n', _blocks);

    private static string Row(string?[] cells) => $"| {string.Join(" | ", cells.Select(cell => Escape(cell ?? "")))} |\n";

    private static string Escape(string text)
    {
        var escaped = new StringBuilder(text.Length);
        for (var at = 0; at < text.Length; at++)
        {
            if (IsInvisible(text, at))
            {
                escaped.Append(CultureInfo.InvariantCulture, $"\\u{(int)text[at]:x4}");
            }
            else
            {
                escaped.Append(IsMarkup(text, at) ? "\\" : "").Append(text[at]);
            }
        }

        return escaped.ToString();
    }

    // An underscore inside a word is no emphasis, and GitHub makes a link of what starts with "www.".
    private static bool IsMarkup(string text, int at) =>
        text[at] switch
        {
            '_' => !char.IsLetterOrDigit(text.ElementAtOrDefault(at - 1)) || !char.IsLetterOrDigit(text.ElementAtOrDefault(at + 1)),
            '.' => text.AsSpan(0, at).EndsWith("www", StringComparison.OrdinalIgnoreCase),
            var other => Markup.Contains(other),
        };

    private static bool IsInvisible(string text, int at) =>
        char.GetUnicodeCategory(text[at]) switch
        {
            UnicodeCategory.Control or UnicodeCategory.Format => true,
            UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator => true,
            UnicodeCategory.Surrogate => !char.IsSurrogatePair(text, at) && !(at > 0 && char.IsSurrogatePair(text, at - 1)),
            _ => false,
        };
}
