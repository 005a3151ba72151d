using System.Text.RegularExpressions;

namespace EncryptedFields.Aws;

/// <summary>One of the four names of a KMS key: its id or an alias, each alone or in an ARN.</summary>
internal sealed partial record KmsKeyName(string Text, string? Region, string? Id, string? Alias)
{
    /// <summary>Null for any other text, so what it accepts is safe to show.</summary>
    public static KmsKeyName? Parse(string? text)
    {
        var match = Pattern().Match(text ?? "");
        return match.Success ? new(match.Value, Part("region"), Part("id")?.ToLowerInvariant(), Part("alias")) : null;

        string? Part(string name) => match.Groups[name] is { Success: true } group ? group.Value : null;
    }

    [GeneratedRegex(
        """
            \A(?<arn>arn:[a-z-]{1,32}:kms:(?<region>[a-z0-9-]{1,32}):[0-9]{12}:)?
            (?:(?<alias>alias/[a-zA-Z0-9:/_-]{1,250})|(?(arn)key/)(?<id>(?:mrk-)?[0-9a-fA-F-]{32,36}))\z
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Pattern();
}
