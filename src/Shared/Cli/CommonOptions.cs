using System.CommandLine;
using System.Globalization;

namespace EncryptedFields.Cli;

/// <summary>Options and arguments that mean the same in every command.</summary>
internal static class CommonOptions
{
    public static Option<bool> Json() => new("--json") { Description = "Print the result as JSON." };

    public static Argument<KeyId> Key(string owner = "key") =>
        new("id")
        {
            Description = $"The {owner}'s id: eight hex digits.",
            CustomParser = result =>
            {
                if (!KeyId.TryParse(result.Tokens[0].Value, out var id))
                {
                    result.AddError($"A {owner}'s id is eight hex digits, such as 0a1b2c3d.");
                }

                return id;
            },
        };

    public static Option<int?> Count(string name, string description) =>
        new(name)
        {
            Description = description,
            HelpName = "number",
            CustomParser = result =>
            {
                if (!int.TryParse(result.Tokens[0].Value, NumberStyles.None, CultureInfo.InvariantCulture, out var count) || count < 1)
                {
                    result.AddError($"{name} must be a whole number from 1 to {int.MaxValue}.");
                }

                return count;
            },
        };
}
