using System.Collections.Immutable;

namespace EncryptedFields;

/// <summary>A key as a <see cref="KeyProtector"/> encrypted it. All of it is stored in the open.</summary>
public sealed class WrappedKey
{
    /// <summary>Holds what a protector needs to unwrap a key.</summary>
    /// <param name="kind">The protector's kind: up to 32 lower-case letters, digits and hyphens.</param>
    /// <param name="parameters">Up to 32 settings that are no secret, such as a salt.</param>
    /// <param name="data">The encrypted key, up to 16 KiB.</param>
    public WrappedKey(string kind, IReadOnlyDictionary<string, string> parameters, ReadOnlyMemory<byte> data)
    {
        ArgumentNullException.ThrowIfNull(kind);
        ArgumentNullException.ThrowIfNull(parameters);
        if (kind.Length is 0 or > 32 || !kind.All(letter => char.IsAsciiLetterLower(letter) || char.IsAsciiDigit(letter) || letter == '-'))
        {
            throw new ArgumentException("A kind is 1 to 32 lower-case letters, digits and hyphens.", nameof(kind));
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan(parameters.Count, 32);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            parameters.Sum(parameter => parameter.Key.Length + parameter.Value.Length),
            8192,
            nameof(parameters)
        );
        ArgumentOutOfRangeException.ThrowIfGreaterThan(data.Length, 16384);
        Kind = kind;
        Parameters = parameters.ToImmutableSortedDictionary(StringComparer.Ordinal);
        Data = data.ToArray();
    }

    /// <summary>The kind of protector that wrapped the key.</summary>
    public string Kind { get; }

    /// <summary>The protector's settings, in ordinal order of their names.</summary>
    public IReadOnlyDictionary<string, string> Parameters { get; }

    /// <summary>The encrypted key.</summary>
    public ReadOnlyMemory<byte> Data { get; }
}
