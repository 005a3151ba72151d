using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace EncryptedFields;

/// <summary>What an owner's row holds under the store's keyring. Its keys are numbered from 1, and the newest writes.</summary>
internal sealed record OwnerDocument : IDisposable
{
    /// <summary>The kinds and ids, outermost first. An erased owner's are dropped once its rows have been swept.</summary>
    public OwnerStep[]? Path { get; init; }

    public uint Newest { get; init; }

    /// <summary>The tombstone: the keys up to this number are erased.</summary>
    public uint ErasedThrough { get; init; }

    public DateTimeOffset? ErasedAt { get; init; }

    public bool IsSweepDue { get; init; }

    /// <summary>The number of the outer owner's key that <see cref="Keys"/> is under, or 0.</summary>
    public uint Parent { get; init; }

    /// <summary>The key that <see cref="Keys"/> is under before that, as the owner's own protector wrapped it.</summary>
    public ProtectedKey? Protector { get; init; }

    /// <summary>The keys that are not erased, oldest first.</summary>
    public byte[]? Keys { get; init; }

    [JsonIgnore]
    public KeyOwner? Owner => Path?.Aggregate((KeyOwner?)null, (within, step) => KeyOwner.OfValue(step.Kind, step.Id, within));

    public static OwnerStep[] PathOf(KeyOwner? owner) =>
        owner is null ? [] : [.. PathOf(owner.Within), new(owner.Kind, owner.Id as long?, owner.Id as Guid?, owner.Id as string)];

    public static OwnerDocument Parse(byte[] json) => JsonSerializer.Deserialize(json, OwnerDocumentJson.Default.OwnerDocument)!;

    public byte[] Serialize() => JsonSerializer.SerializeToUtf8Bytes(this, OwnerDocumentJson.Default.OwnerDocument);

    public void Dispose() => CryptographicOperations.ZeroMemory(Keys);
}

internal sealed record OwnerStep(string Kind, long? Number, Guid? Guid, string? Text)
{
    [JsonIgnore]
    public object Id => Number ?? Guid ?? (object)Text!;
}

internal sealed record ProtectedKey(string Kind, Dictionary<string, string> Parameters, byte[] Data);

[JsonSerializable(typeof(OwnerDocument))]
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault
)]
internal sealed partial class OwnerDocumentJson : JsonSerializerContext;
