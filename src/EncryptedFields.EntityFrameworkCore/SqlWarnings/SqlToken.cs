using System.Text.RegularExpressions;

namespace EncryptedFields.EntityFrameworkCore.SqlWarnings;

/// <summary>A word, quoted name, sign, literal or parameter of SQL that an app wrote. The text of a literal is not kept.</summary>
/// <param name="Text">A word or name without its quotes, a sign, or else nothing.</param>
/// <param name="IsName">Whether it is a word or a quoted name.</param>
/// <param name="IsQuoted">Whether it cannot be a keyword or a sign.</param>
internal readonly partial record struct SqlToken(string Text, bool IsName, bool IsQuoted)
{
    private const string Comment = @"(?<comment>--[^\n]*|/\*.*?\*/)";
    private const string Rest = """|[@:$]\w+|\{\w+\}|"(?<name>[^"]*)"|`(?<name>[^`]*)`|\[(?<name>[^\]]*)\]|(?<word>\w+)|(?<sign>\S)""";

    /// <summary>What stands before the first token and after the last.</summary>
    public static SqlToken End { get; } = new(";", IsName: false, IsQuoted: false);

    /// <param name="sql">The SQL.</param>
    /// <param name="hasBackslashEscapes">Whether a backslash escapes a quote in any string, as on MySQL.</param>
    public static SqlToken[] Split(string sql, bool hasBackslashEscapes) =>
        [.. (hasBackslashEscapes ? MySqlTokens() : Tokens()).Matches(sql).Where(match => !match.Groups["comment"].Success).Select(Of)];

    public bool Is(params ReadOnlySpan<string> keywords)
    {
        foreach (var keyword in keywords)
        {
            if (!IsQuoted && Text.Equals(keyword, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    public bool Names(string name) => IsName && Text.Equals(name, StringComparison.OrdinalIgnoreCase);

    private static SqlToken Of(Match match)
    {
        var (name, word, sign) = (match.Groups["name"], match.Groups["word"], match.Groups["sign"]);
        return new SqlToken(name.Value + word.Value + sign.Value, name.Success || word.Success, !word.Success && !sign.Success);
    }

    [GeneratedRegex(Comment + @"|[Ee]'(?>[^'\\]+|\\.)*'|'[^']*'" + Rest, RegexOptions.Singleline | RegexOptions.ExplicitCapture)]
    private static partial Regex Tokens();

    [GeneratedRegex(Comment + @"|'(?>[^'\\]+|\\.)*'" + Rest, RegexOptions.Singleline | RegexOptions.ExplicitCapture)]
    private static partial Regex MySqlTokens();
}
