using System.Runtime.CompilerServices;

namespace EncryptedFields;

/// <summary>A tenant, a person or whatever else has a key of its own.</summary>
public sealed class KeyOwner : IEquatable<KeyOwner>
{
    private StrongBox<Binding>? _path;

    private KeyOwner(string kind, object id, KeyOwner? within) => (Kind, Id, Within) = (kind, id, within);

    /// <summary>The kind, as in <see cref="KeyOwnerAttribute"/>.</summary>
    public string Kind { get; }

    /// <summary>A <see cref="long"/>, a <see cref="Guid"/> or a <see cref="string"/>. Text is compared exactly.</summary>
    public object Id { get; }

    /// <summary>The owner that this one is within.</summary>
    public KeyOwner? Within { get; }

    /// <summary>How many owners it is within.</summary>
    internal int Depth => Within is null ? 0 : Within.Depth + 1;

    /// <summary>The kinds and ids, outermost first, as a binding spells them.</summary>
    internal Binding Path => (_path ??= new((Within?.Path ?? default).And(Kind).AndBoxed(Id))).Value;

    /// <summary>Names an owner. All integer types name the same one.</summary>
    /// <param name="kind">The kind, as in <see cref="KeyOwnerAttribute"/>.</param>
    /// <param name="id">The value of the property that has that attribute.</param>
    /// <param name="within">The owner that it is within, if its kind has <see cref="KeyOwnerAttribute.Within"/>.</param>
    /// <exception cref="FieldConfigurationException">
    /// The kind is not a word of up to 64 letters, digits, hyphens and underscores.
    /// </exception>
    public static KeyOwner Of(string kind, long id, KeyOwner? within = null) => Checked(kind, id, within);

    /// <inheritdoc cref="Of(string, long, KeyOwner)"/>
    public static KeyOwner Of(string kind, Guid id, KeyOwner? within = null) => Checked(kind, id, within);

    /// <inheritdoc cref="Of(string, long, KeyOwner)"/>
    public static KeyOwner Of(string kind, string id, KeyOwner? within = null) =>
        Checked(kind, id ?? throw new ArgumentNullException(nameof(id)), within);

    /// <summary>Whether two name the same owner.</summary>
    public static bool operator ==(KeyOwner? left, KeyOwner? right) => Equals(left, right);

    /// <summary>Whether two name different owners.</summary>
    public static bool operator !=(KeyOwner? left, KeyOwner? right) => !Equals(left, right);

    /// <inheritdoc/>
    public bool Equals(KeyOwner? other) => other is not null && Id.Equals(other.Id) && Kind == other.Kind && Equals(Within, other.Within);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as KeyOwner);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Id, Within);

    /// <summary>Such as <c>person 42 of tenant 7</c>.</summary>
    public override string ToString() => FormattableString.Invariant($"{Kind} {Id}{(Within is null ? "" : " of ")}{Within}");

    /// <summary>The owner that a property's value names. Its kind has been checked already.</summary>
    internal static KeyOwner OfValue(string kind, object value, KeyOwner? within) =>
        value switch
        {
            long or Guid or string => new(kind, value, within),
            IConvertible number when number.GetTypeCode() is >= TypeCode.SByte and <= TypeCode.Int64 => new(
                kind,
                number.ToInt64(null),
                within
            ),
            _ => throw new FieldConfigurationException(
                $"A {kind} cannot have an id of type {TypeNames.Of(value.GetType())}. Use an integer, a Guid or a string."
            ),
        };

    private static KeyOwner Checked(string kind, object id, KeyOwner? within) =>
        OptionRules.IsKind(kind) && (within?.Depth ?? 0) < OptionRules.MaxOwnerDepth - 1
            ? new KeyOwner(kind, id, within)
            : throw new FieldConfigurationException(
                $"A kind of owner is {OptionRules.KindRule}, and at most {OptionRules.MaxOwnerDepth} owners nest. Correct the call."
            );
}
