using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields;

public sealed partial class EncryptedField<T>
{
    /// <summary>The blind index to store beside a value. To look a value up, use <see cref="IndexWithEveryKey"/>.</summary>
    /// <exception cref="FieldConfigurationException">The field is not <c>Searchable</c>.</exception>
    [return: NotNullIfNotNull(nameof(value))]
    public string? Index(Keyring keyring, T value)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        return value is null ? null : Index(keyring.GetIndexKey(), value);
    }

    /// <summary>Every index that a row holding this value can have, one for each index key in use. Empty for null.</summary>
    /// <exception cref="FieldConfigurationException">The field is not <c>Searchable</c>.</exception>
    public string[] IndexWithEveryKey(Keyring keyring, T value)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        return value is null ? [] : Array.ConvertAll(keyring.GetSearchKeys(KeyPurpose.Index), key => Index(key, value));
    }

    /// <summary>The bucket to store beside a value, in a text column of 120 characters.</summary>
    /// <exception cref="FieldConfigurationException">The field has no <c>BucketSize</c>.</exception>
    [return: NotNullIfNotNull(nameof(value))]
    public string? Bucket(Keyring keyring, T value)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        var buckets = Buckets ?? throw new FieldConfigurationException($"{Member} has no buckets. Set Scannable and a BucketSize on it.");
        return value is null ? null : buckets.Seal(keyring, buckets.Of(value));
    }

    /// <summary>Every text form that a row holding this value can have, one for each data key in use. Empty for null.</summary>
    /// <exception cref="FieldConfigurationException">The field is not <c>Deterministic</c>.</exception>
    public string[] EncryptWithEveryKey(Keyring keyring, T value) => SealWithEveryKey(keyring, value, StoredForm.ToText);

    /// <summary>Every binary form that a row holding this value can have, one for each data key in use. Empty for null.</summary>
    /// <exception cref="FieldConfigurationException">The field is not <c>Deterministic</c>.</exception>
    public byte[][] EncryptToBytesWithEveryKey(Keyring keyring, T value) => SealWithEveryKey(keyring, value, StoredForm.ToBinary);

    internal override string Normalize(string text)
    {
        if (_normalizer is not null)
        {
            text = _normalizer.Normalize(text)
                ?? throw ValueErrors.Unwritable(Member, $"became null in {_normalizer.GetType().Name}. A normalizer must give a string.");
        }

        return Options.IgnoreCase ? BlindIndex.FoldCase(text) : text;
    }

    private TStored[] SealWithEveryKey<TStored>(Keyring keyring, T value, Func<ReadOnlySpan<byte>, TStored> toStoredForm)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        if (!Options.Deterministic)
        {
            throw new FieldConfigurationException(
                $"{Member} gives a new ciphertext each time, so none can be looked up. Set Searchable = true and use its index."
            );
        }

        return value is null
            ? []
            : Array.ConvertAll(keyring.GetSearchKeys(KeyPurpose.Data), key => Seal(keyring, key, value, default, null, toStoredForm));
    }

    private string Index(KeyMaterial key, T value)
    {
        var typedValue = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            typedValue.Append(1)[0] = (byte)_codec.Type;
            Write(value is string text ? (T)(object)Normalize(text) : value, canonical: true, ref typedValue);
            return Indexer.Compute(key, typedValue.Written);
        }
        finally
        {
            typedValue.Dispose();
        }
    }
}
