namespace EncryptedFields;

/// <summary>A secrets file cannot be read or changed. The message never holds a value.</summary>
public sealed class SecretsException : EncryptedFieldsException
{
    internal SecretsException(string path, int? line, string? key, string cause, Exception? innerException = null)
        : base(
            $"'{path}'{(line is null ? "" : $", line {line}")}{(key is null ? "" : $", key {key}")}{(line is null && key is null ? "" : ":")} {cause}",
            innerException
        ) => (Path, Line, Key) = (path, line, key);

    internal SecretsException(string message, string path, int? line)
        : base(message) => (Path, Line) = (path, line);

    /// <summary>The file.</summary>
    public string Path { get; }

    /// <summary>The line, from 1, where the fault has one.</summary>
    public int? Line { get; }

    /// <summary>The configuration key, such as <c>Db:Password</c>, where the fault has one.</summary>
    public string? Key { get; }
}
