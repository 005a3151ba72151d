using System.Buffers;
using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;

namespace EncryptedFields.Buckets;

/// <summary>One field's buckets, stored as <c>key id | recipe | ":" | deterministic AES-GCM</c> under an index key.</summary>
internal sealed class BucketScheme
{
    /// <summary>The characters of the key id and the recipe.</summary>
    public const int PrefixLength = KeyId.Digits + (2 * RecipeCheckSize);

    private const int RecipeCheckSize = 4;
    private const int NonceSize = 12;

    private readonly FieldName _name;
    private readonly BucketRule _rule;
    private readonly byte[] _recipe;
    private readonly string _recipeCheck;

    public BucketScheme(FieldName name, PayloadType type, EncryptedFieldOptions options)
    {
        Size = options.BucketSize;
        _name = name;
        _rule = BucketRule.For(type, options);
        Span<byte> size = stackalloc byte[4];
        BinaryPrimitives.WriteInt32BigEndian(size, Size);
        _recipe = [.. name.Terminated, _rule.Code, .. size, options.IgnoreCase ? (byte)1 : (byte)0];
        _recipeCheck = Convert.ToHexStringLower(SHA256.HashData(_recipe), 0, RecipeCheckSize);
    }

    public int Size { get; }

    /// <summary>The column's width. It holds a bucket of any size, so that a new size leaves room for the old buckets.</summary>
    public int Width { get; } = 120;

    private int BodySize => NonceSize + _rule.PayloadSize + GcmAead.TagSize;

    private int StoredLength => PrefixLength + 1 + Base64Url.GetEncodedLength(BodySize);

    /// <summary>The bucket of text, of a number of any type, or of a date of any type, whichever the field holds.</summary>
    public Bucket Of(object value) => _rule.Of(value);

    /// <summary>How every bucket starts that the field writes under an index key.</summary>
    public string Prefix(KeyId key) => key.ToString() + _recipeCheck;

    /// <summary>What to store, under the index key that writes.</summary>
    public string Seal(Keyring keyring, Bucket bucket) => Seal(keyring.GetIndexKey(), bucket);

    /// <summary>Everything that a row in a bucket can hold, one for each index key in use.</summary>
    public string[] SealWithEveryKey(Keyring keyring, Bucket bucket) =>
        Array.ConvertAll(keyring.GetSearchKeys(KeyPurpose.Index), key => Seal(key, bucket));

    /// <summary>False for what is damaged, has another recipe, or is under no index key in use.</summary>
    public bool TryOpen(Keyring keyring, string stored, out Bucket bucket)
    {
        bucket = default;
        Span<byte> body = stackalloc byte[BodySize];
        if (!TryDecode(stored, body) || FindKey(keyring, stored) is not { } key)
        {
            return false;
        }

        Span<byte> payload = stackalloc byte[_rule.PayloadSize];
        var ciphers = key.For(_name).BucketCiphers();
        var cipher = ciphers.Rent();
        var isAuthentic = cipher.Open(body[..NonceSize], _recipe, body[NonceSize..], payload) >= 0;
        ciphers.Return(cipher);
        bucket = isAuthentic ? _rule.Read(payload) : default;
        CryptographicOperations.ZeroMemory(payload);
        return isAuthentic;
    }

    private string Seal(KeyMaterial key, Bucket bucket)
    {
        Span<byte> payload = stackalloc byte[_rule.PayloadSize];
        Span<byte> body = stackalloc byte[BodySize];
        payload.Clear();
        _rule.Write(bucket, payload);
        var keys = key.For(_name);
        ValueCipher.DeriveNonce(keys.BucketNonceMacs(), _recipe, payload, body[..NonceSize]);
        var ciphers = keys.BucketCiphers();
        var cipher = ciphers.Rent();
        cipher.Seal(body[..NonceSize], _recipe, payload, body[NonceSize..]);
        ciphers.Return(cipher);
        CryptographicOperations.ZeroMemory(payload);

        Span<char> text = stackalloc char[StoredLength];
        key.Id.Format(text);
        _recipeCheck.CopyTo(text[KeyId.Digits..]);
        text[PrefixLength] = ':';
        Base64Url.EncodeToChars(body, text[(PrefixLength + 1)..]);
        return new string(text);
    }

    private bool TryDecode(string stored, Span<byte> body) =>
        stored.Length == StoredLength
        && stored[PrefixLength] == ':'
        && Base64Url.DecodeFromChars(stored.AsSpan(PrefixLength + 1), body, out _, out var written) == OperationStatus.Done
        && written == body.Length;

    private KeyMaterial? FindKey(Keyring keyring, string stored) =>
        Array.Find(keyring.GetSearchKeys(KeyPurpose.Index), key => stored.StartsWith(Prefix(key.Id), StringComparison.Ordinal));
}
