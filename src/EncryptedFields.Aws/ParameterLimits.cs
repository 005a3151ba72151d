using System.Text;
using System.Text.RegularExpressions;

namespace EncryptedFields.Aws;

/// <summary>What Parameter Store takes, checked here so that a refusal does not come halfway through a tree.</summary>
internal static partial class ParameterLimits
{
    // The limit is 1011 with the start of the ARN, whose length depends on the region. Asking the client for that can make it drop its
    // endpoint.
    private const int MaxName = 950;
    private const int MaxLevels = 15;
    private const int MaxStandard = 4096;
    private const int MaxAdvanced = 8192;

    public static string CheckName(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (path.Length > MaxName)
        {
            throw Refuse(path[..40] + "...", $"its path is longer than {MaxName} characters. Shorten it.");
        }

        // What follows a stray character may be a value, as in NAME=VALUE.
        var validLength = Name().Match(path).Length;
        if (validLength == 0 || validLength < path.Length)
        {
            throw Refuse(
                path[..validLength] + "...",
                "a path starts with /, and its parts hold only ASCII letters, digits, _, . and -. Rename it."
            );
        }

        return path.Count('/') <= MaxLevels ? path : throw Refuse(path, $"it is more than {MaxLevels} levels deep. Move it higher.");
    }

    public static void Check(Setting setting, bool allowAdvanced)
    {
        var path = CheckName(setting.Path);
        if (path.StartsWith("/aws", StringComparison.OrdinalIgnoreCase) || path.StartsWith("/ssm", StringComparison.OrdinalIgnoreCase))
        {
            throw Refuse(path, "paths that start with aws or ssm are reserved. Choose another root.");
        }

        var fault = Encoding.UTF8.GetByteCount(setting.Value) switch
        {
            0 => "its value is empty. Give it one, or leave the setting out.",
            > MaxAdvanced => "its value is larger than 8 KB. Split it, or keep it in a secrets file.",
            > MaxStandard when !allowAdvanced =>
                "its value is larger than 4 KB. Allow the advanced tier (AllowAdvancedTier, or --advanced-tier), which AWS charges for.",
            _ when HasBraces(setting.Value) =>
                "its value holds {{...}}, which the service takes for a reference. Encode the value, as base64 for example.",
            _ => null,
        };
        if (fault is not null)
        {
            throw Refuse(path, fault);
        }
    }

    private static bool HasBraces(string value)
    {
        var start = value.IndexOf("{{", StringComparison.Ordinal);
        return start >= 0 && value.IndexOf("}}", start, StringComparison.Ordinal) > 0;
    }

    private static SettingsException Refuse(string path, string fault) => new($"Parameter Store cannot hold '{path}': {fault}");

    [GeneratedRegex(@"\A(/[A-Za-z0-9_.-]+)+")]
    private static partial Regex Name();
}
