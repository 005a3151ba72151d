namespace EncryptedFields.Tool;

/// <summary>A command that does something, as opposed to a group of commands.</summary>
/// <param name="name">The word that chooses it.</param>
/// <param name="description">What it does.</param>
/// <param name="examples">Whole shell lines for its help. The first also appears in its group's.</param>
internal sealed class ToolCommand(string name, string description, params string[] examples) : Command(name, description)
{
    public IReadOnlyList<string> Examples => examples;
}
