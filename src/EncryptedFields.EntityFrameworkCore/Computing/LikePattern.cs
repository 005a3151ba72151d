using System.Text;
using EncryptedFields.EntityFrameworkCore.Databases;

namespace EncryptedFields.EntityFrameworkCore.Computing;

/// <summary>SQL's <c>LIKE</c> as PostgreSQL has it, and as SQLite does, which ignores the case of ASCII.</summary>
internal static class LikePattern
{
    public static bool Matches(DatabaseKind database, string? text, string? pattern, string? escape)
    {
        if (text is null || pattern is null || escape is null)
        {
            return false;
        }

        Rune Fold(Rune letter) => database == DatabaseKind.Sqlite && letter.IsAscii ? Rune.ToLowerInvariant(letter) : letter;
        Rune[] letters = [.. text.EnumerateRunes().Select(Fold)];

        // Whether the pattern so far matches the first so many letters.
        var matches = new bool[letters.Length + 1];
        matches[0] = true;
        var isEscaped = false;
        foreach (var symbol in pattern.EnumerateRunes())
        {
            if (!isEscaped && symbol.ToString() == escape)
            {
                isEscaped = true;
                continue;
            }

            if (!isEscaped && symbol.Value == '%')
            {
                TakeAny(matches);
            }
            else
            {
                TakeOne(matches, letters, !isEscaped && symbol.Value == '_' ? null : Fold(symbol));
            }

            isEscaped = false;
        }

        return matches[^1] && !isEscaped;
    }

    private static void TakeAny(bool[] matches)
    {
        for (var at = 1; at < matches.Length; at++)
        {
            matches[at] |= matches[at - 1];
        }
    }

    private static void TakeOne(bool[] matches, Rune[] letters, Rune? wanted)
    {
        for (var at = letters.Length; at > 0; at--)
        {
            matches[at] = matches[at - 1] && (wanted is null || letters[at - 1] == wanted);
        }

        matches[0] = false;
    }
}
