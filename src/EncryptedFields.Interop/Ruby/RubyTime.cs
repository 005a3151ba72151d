using System.Globalization;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>Times as Ruby writes them.</summary>
internal static partial class RubyTime
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>The text as .NET parses it, if the type is one for times.</summary>
    public static string Reformat(string text, Type type)
    {
        if (type == typeof(DateTime))
        {
            return Parse(text)?.UtcDateTime.ToString("O", Invariant) ?? CutToTicks(text);
        }

        if (type == typeof(DateTimeOffset))
        {
            return Parse(text)?.ToString("O", Invariant) ?? CutToTicks(text);
        }

        if (type == typeof(TimeOnly) || type == typeof(TimeSpan))
        {
            return CutToTicks(text);
        }

        return text;
    }

    /// <summary>Null unless the text is a time with a zone.</summary>
    public static DateTimeOffset? Parse(string text)
    {
        var match = Zoned().Match(text);
        if (!match.Success)
        {
            return null;
        }

        var parts = match.Groups;
        var zone = parts[3].Success ? $"{parts[3]}:{parts[4]}" : "Z";
        return DateTimeOffset.TryParse($"{parts[1]}T{CutToTicks(parts[2].Value)}{zone}", Invariant, out var time) ? time : null;
    }

    /// <summary>Ruby drops a fraction of a second when it writes, but reads one, so it is kept.</summary>
    public static string Format(DateTimeOffset time, bool asDateTime)
    {
        if (asDateTime)
        {
            return time.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFFzzz", Invariant);
        }

        var zone = time.Offset == TimeSpan.Zero ? "UTC" : time.ToString("zzz", Invariant).Remove(3, 1);
        return time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF ", Invariant) + zone;
    }

    // .NET would round nanoseconds, and so put the end of a day in the next.
    private static string CutToTicks(string text) => PastTicks().Replace(text, "");

    [GeneratedRegex(@"\A([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]([0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?) ?(?:UTC|Z|([-+][0-9]{2}):?([0-9]{2}))\z")]
    private static partial Regex Zoned();

    [GeneratedRegex(@"(?<=:[0-9]{2}\.[0-9]{7})[0-9]+")]
    private static partial Regex PastTicks();
}
