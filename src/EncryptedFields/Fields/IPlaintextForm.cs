namespace EncryptedFields;

/// <summary>How the program that filled a column spells one type there, where the type's codec would spell it otherwise.</summary>
internal interface IPlaintextForm
{
    /// <summary>What that program reads from a text, or null if it reads nothing.</summary>
    /// <param name="text">What the column holds.</param>
    /// <param name="isOwnSpelling">Whether it would have written this text, and does not merely put up with it.</param>
    object? Read(string text, out bool isOwnSpelling);

    /// <summary>What that program writes for a value, or null if it refuses the value.</summary>
    string? Write(object value);
}
