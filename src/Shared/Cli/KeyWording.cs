namespace EncryptedFields.Cli;

/// <summary>The words in which the tool's key commands differ from a hosted app's.</summary>
internal sealed class KeyWording
{
    /// <summary>What is typed before a command's name, such as <c>keys</c>.</summary>
    public required string Group { get; init; }

    public required string IndexHelp { get; init; }

    public required string RetireHelp { get; init; }

    public required string DestroyHelp { get; init; }

    public required string ForceHelp { get; init; }

    /// <summary>Follows "Key … is now primary." for a key that was just made.</summary>
    public required string AfterRotation { get; init; }

    /// <summary>Follows "Key … is now primary." for a key that was promoted.</summary>
    public string? AfterPromotion { get; init; }

    /// <summary>A clause that ends the advice to retire a key before destroying it.</summary>
    public string? WhenToRetire { get; init; }

    /// <summary>Follows "The keyring has no key …."</summary>
    public required string HowToListKeys { get; init; }
}
