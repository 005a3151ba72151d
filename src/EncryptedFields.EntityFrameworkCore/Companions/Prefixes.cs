namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>Some ways in which a stored companion may start. They show its key and recipe without any decryption.</summary>
internal sealed class Prefixes(string[] prefixes)
{
    /// <summary>Whether each of a row's companions has one of the prefixes that stand at its position.</summary>
    public static bool MatchEach(Prefixes[] wanted, string?[] stored)
    {
        for (var at = 0; at < wanted.Length; at++)
        {
            if (!wanted[at].Match(stored[at]))
            {
                return false;
            }
        }

        return true;
    }

    public bool Match(string? stored) => Find(stored) is not null;

    /// <summary>The prefix that a stored companion has, if it has one of these.</summary>
    public string? Find(string? stored)
    {
        foreach (var prefix in prefixes)
        {
            if (stored?.StartsWith(prefix, StringComparison.Ordinal) == true)
            {
                return prefix;
            }
        }

        return null;
    }
}
