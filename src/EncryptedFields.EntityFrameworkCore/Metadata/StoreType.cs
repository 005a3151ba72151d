using System.Globalization;
using System.Text.RegularExpressions;

namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>A column type, such as <c>varchar(20)</c>.</summary>
/// <param name="Name">The type in lower case, without what is in parentheses, and without a character set or collation.</param>
/// <param name="Size">The first number in the parentheses.</param>
internal readonly partial record struct StoreType(string Name, int? Size)
{
    public static StoreType Parse(string type)
    {
        var size = FirstNumber().Match(type);
        return new StoreType(
            Details().Replace(type, "").Trim().ToLowerInvariant(),
            size.Success ? int.Parse(size.Groups[1].Value, CultureInfo.InvariantCulture) : null
        );
    }

    [GeneratedRegex(@"\(\s*([0-9]{1,9})\s*[,)]")]
    private static partial Regex FirstNumber();

    [GeneratedRegex(@"\s*\([^)]*\)|\s+(unsigned|character set\s.*|collate\s.*)", RegexOptions.IgnoreCase)]
    private static partial Regex Details();
}
