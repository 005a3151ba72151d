using System.Text.RegularExpressions;

namespace EncryptedFields.CloudKms;

/// <summary>The resource name of a key, or of one of its versions.</summary>
/// <param name="Project">The project's id or number.</param>
/// <param name="Path">The location, the key ring and the key.</param>
/// <param name="Version">The version's number.</param>
internal sealed partial record KmsKeyName(string Project, string Path, string? Version)
{
    /// <summary>The name without a version.</summary>
    public string Key => $"projects/{Project}/{Path}";

    private bool HasProjectNumber => Project.All(char.IsAsciiDigit);

    /// <summary>Null for any other text, so what it accepts is safe to show.</summary>
    public static KmsKeyName? Parse(string? text)
    {
        var match = Pattern().Match(text ?? "");
        var version = match.Groups["version"];
        return match.Success
            ? new(match.Groups["project"].Value, match.Groups["path"].Value, version.Success ? version.Value : null)
            : null;
    }

    /// <summary>Whether a request to encrypt with this name may be answered by that version.</summary>
    public bool Allows(KmsKeyName used)
    {
        // An answer may give a project's number for its id, and the two cannot be compared.
        var isSameProject = used.Project == Project || used.HasProjectNumber != HasProjectNumber;
        return isSameProject && used.Path == Path && used.Version is not null && (Version is null || used.Version == Version);
    }

    public override string ToString() => Version is null ? Key : $"{Key}/cryptoKeyVersions/{Version}";

    [GeneratedRegex(
        """
            \Aprojects/(?<project>[a-z0-9][a-z0-9.:-]{0,127})
            /(?<path>locations/[a-z0-9-]{1,63}/keyRings/[a-zA-Z0-9_-]{1,63}/cryptoKeys/[a-zA-Z0-9_-]{1,63})
            (?:/cryptoKeyVersions/(?<version>[1-9][0-9]{0,18}))?\z
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Pattern();
}
