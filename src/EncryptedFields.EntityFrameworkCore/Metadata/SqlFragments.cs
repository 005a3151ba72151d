using System.Text.RegularExpressions;

namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>Looks for a column in SQL that an app wrote, such as an index filter.</summary>
internal static partial class SqlFragments
{
    public static bool Mentions(string? sql, string column) => UsesOf(sql, column).Any();

    /// <summary>Whether the SQL does more with a column than test it for null.</summary>
    public static bool ReadsValueOf(string? sql, string column) => UsesOf(sql, column).Any(use => !use.Groups["nullTest"].Success);

    private static IEnumerable<Match> UsesOf(string? sql, string column) =>
        Token().Matches(sql ?? "").Where(token => token.Groups["name"].Value.Equals(column, StringComparison.OrdinalIgnoreCase));

    // A string is matched too, so that the words in it are passed over.
    [GeneratedRegex(
        """'[^']*'|("(?<name>[^"]+)"|`(?<name>[^`]+)`|\[(?<name>[^\]]+)\]|(?<name>\w+))(?<nullTest>\s*\)?\s*IS\s+(NOT\s+)?NULL)?""",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Token();
}
