namespace EncryptedFields;

/// <summary>One value in a <see cref="SettingsStore"/>.</summary>
/// <param name="path">The absolute path, such as <c>/production/app/mysql/host</c>.</param>
/// <param name="value">The value in clear.</param>
/// <param name="isSecret">Whether the store keeps it encrypted.</param>
public sealed class Setting(string path, string value, bool isSecret)
{
    /// <summary>The absolute path.</summary>
    public string Path { get; } = path ?? throw new ArgumentNullException(nameof(path));

    /// <summary>The value in clear.</summary>
    public string Value { get; } = value ?? throw new ArgumentNullException(nameof(value));

    /// <summary>Whether the store keeps it encrypted.</summary>
    public bool IsSecret { get; } = isSecret;

    /// <summary>The path, without the value.</summary>
    public override string ToString() => Path;

    internal Setting At(string other) => new(other, Value, IsSecret);
}
