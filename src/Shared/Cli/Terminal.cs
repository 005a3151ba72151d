using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Spectre.Console;

namespace EncryptedFields.Cli;

/// <summary>
/// Where a command prints: data to standard output and messages to standard error, drawn on a terminal and plain in a
/// pipe. No text that passes through is read as markup or as a control sequence.
/// </summary>
internal sealed class Terminal
{
    private static readonly JsonSerializerOptions JsonStyle = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    private readonly IAnsiConsole? _outputScreen;
    private bool _hasTable;

    public Terminal()
        : this(Console.Out, Console.Error)
    {
        _outputScreen = Screen(Output, Console.IsOutputRedirected);
        ErrorScreen = Screen(Error, Console.IsErrorRedirected);
    }

    /// <summary>Prints as to a pipe.</summary>
    public Terminal(TextWriter output, TextWriter error)
    {
        Output = output;
        Error = error;
    }

    public TextWriter Output { get; }

    public TextWriter Error { get; }

    /// <summary>Standard error, if it is a terminal.</summary>
    public IAnsiConsole? ErrorScreen { get; }

    /// <summary>Escapes the characters that would move the cursor, end the line or reorder what is shown.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (var character in text)
        {
            var reordersOrBreaks =
                character is '\u061C' or '\u200E' or '\u200F' or (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
            if (char.IsControl(character) || reordersOrBreaks)
            {
                printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}");
            }
            else
            {
                printable.Append(character);
            }
        }

        return printable.ToString();
    }

    public void Print(string data) => Output.WriteLine(Printable(data));

    public void PrintJson(object data) => Output.WriteLine(JsonSerializer.Serialize(data, JsonStyle));

    public void Say(string message) => Error.WriteLine(Printable(message.ReplaceLineEndings(" ")));

    public void Fail(string message) => Say($"error: {message}");

    /// <summary>In a pipe, a line is a row, tabs part its cells, and an empty line parts two tables.</summary>
    public void PrintTable(string[] headings, IEnumerable<object?[]> rows)
    {
        if (_outputScreen is null)
        {
            if (_hasTable)
            {
                Output.WriteLine();
            }

            foreach (var row in rows.Prepend(headings))
            {
                Output.WriteLine(string.Join('\t', row.Select(CellText)));
            }

            _hasTable = true;
            return;
        }

        var table = new Table().RoundedBorder();
        foreach (var heading in headings)
        {
            table.AddColumn(new TableColumn(new Text(heading, new Style(decoration: Decoration.Bold))));
        }

        foreach (var row in rows)
        {
            table.AddRow(
                row.Select(cell =>
                    cell is long count
                        ? new Text(count.ToString("N0", CultureInfo.InvariantCulture)).RightJustified()
                        : new Text(CellText(cell))
                )
            );
        }

        _outputScreen.Write(table);
    }

    private static string CellText(object? cell) =>
        Printable(
            cell switch
            {
                Enum name => JsonNamingPolicy.CamelCase.ConvertName(name.ToString()),
                DateTimeOffset time => time.ToString("u", CultureInfo.InvariantCulture),
                _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
            }
        );

    private static IAnsiConsole? Screen(TextWriter writer, bool isRedirected) =>
        isRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb"
            ? null
            : AnsiConsole.Create(
                new AnsiConsoleSettings
                {
                    Out = new AnsiConsoleOutput(writer),
                    // Left to itself, the library draws nothing on one stream once the other is redirected.
                    Interactive = InteractionSupport.Yes,
                    Ansi = OperatingSystem.IsWindows() ? AnsiSupport.Detect : AnsiSupport.Yes,
                    Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
                }
            );
}
