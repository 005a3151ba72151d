using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields;

/// <summary>The options of <see cref="EncryptedAttribute"/>, for a field that is declared in code.</summary>
public sealed record EncryptedFieldOptions
{
    /// <inheritdoc cref="EncryptedAttribute.Searchable"/>
    public bool Searchable { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Scannable"/>
    public bool Scannable { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.BucketSize"/>
    public int BucketSize { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Culture"/>
    public string? Culture { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.IgnoreCase"/>
    public bool IgnoreCase { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Normalizer"/>
    [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicParameterlessConstructor)]
    public Type? Normalizer { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Deterministic"/>
    public bool Deterministic { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Compress"/>
    public bool Compress { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.PadTo"/>
    public int PadTo { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Suite"/>
    public CipherSuite Suite { get; init; } = CipherSuite.AesGcm;

    /// <inheritdoc cref="EncryptedAttribute.Storage"/>
    public FieldStorage Storage { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Name"/>
    public string? Name { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.PreviousNames"/>
    public IReadOnlyList<string> PreviousNames
    {
        get;
        init => field = [.. value ?? []];
    } = [];

    /// <inheritdoc cref="EncryptedAttribute.BindTo"/>
    public string? BindTo { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.AllowUnbound"/>
    public bool AllowUnbound { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.WriteUnbound"/>
    public bool WriteUnbound { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.KeyPer"/>
    public string? KeyPer { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.WhenErased"/>
    public object? WhenErased { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.AllowSharedKey"/>
    public bool AllowSharedKey { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.WriteSharedKey"/>
    public bool WriteSharedKey { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.Audit"/>
    public bool Audit { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.AllowPlaintext"/>
    public bool AllowPlaintext { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.WritePlaintext"/>
    public bool WritePlaintext { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.PlaintextColumn"/>
    public string? PlaintextColumn { get; init; }

    /// <inheritdoc cref="EncryptedAttribute.JsonContext"/>
    [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicProperties)]
    public Type? JsonContext { get; init; }
}
