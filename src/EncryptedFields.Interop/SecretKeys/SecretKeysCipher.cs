using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.Unicode;

namespace EncryptedFields;

/// <summary>Decrypts the strings of one file's <c>.encrypted</c> section.</summary>
internal sealed class SecretKeysCipher : IDisposable
{
    private const string Prefix = "$AES$:";
    private const int Iterations = 20_000;
    private const int DataStart = Gcm.NonceSize + Gcm.TagSize;

    private readonly byte[]? _key;
    private readonly Func<string, LegacyFormatException> _fault;

    private SecretKeysCipher(byte[]? key, Func<string, LegacyFormatException> fault)
    {
        _key = key;
        _fault = fault;
    }

    /// <summary>Removes the section's own three entries, and checks the password. A section that was never encrypted has none.</summary>
    public static SecretKeysCipher TakeFrom(JsonObject section, string password, Func<string, LegacyFormatException> fault)
    {
        var version = Take(".version");
        var salt = Take(".salt");
        var check = Take(".key");
        if (version is not null && version.ToString() is not ("1" or "1.0"))
        {
            throw fault("has a .version other than 1, the only one that can be read. Save it with secret_keys 1.0.");
        }

        byte[]? key = null;
        if (salt is not null)
        {
            if (EncodedBytes.FromHex(Text(salt)) is not [_, ..] saltBytes)
            {
                throw fault("has a .salt that is not text of hex digits. Quote it, or restore it from an earlier copy.");
            }

            key = Rfc2898DeriveBytes.Pbkdf2(Encoding.UTF8.GetBytes(password), saltBytes, Iterations, HashAlgorithmName.SHA256, 32);
        }

        var cipher = new SecretKeysCipher(key, fault);
        if (check is not null && cipher.Open(Text(check) ?? "") != "SECRET_KEY")
        {
            cipher.Dispose();
            throw fault("does not open with this password. Check the password, and that .salt and .key are unchanged.");
        }

        return cipher;

        JsonNode? Take(string name)
        {
            var node = section[name];
            section.Remove(name);
            return node;
        }
    }

    /// <summary>A copy of the top-level entry <paramref name="name"/>, with each encrypted string decrypted.</summary>
    public JsonNode? Decrypt(JsonNode? node, string name) =>
        node switch
        {
            JsonObject entries => new JsonObject(entries.Select(entry => KeyValuePair.Create(entry.Key, Decrypt(entry.Value, name)))),
            JsonArray items => new JsonArray([.. items.Select(item => Decrypt(item, name))]),
            _ when Text(node) is { } text && text.StartsWith(Prefix, StringComparison.Ordinal) => Open(text)
                ?? throw _fault(
                    $"has a value under '{name}' that does not decrypt to UTF-8 text. "
                        + "Check the password, and that the value is whole and not from another file."
                ),
            _ => node?.DeepClone(),
        };

    public void Dispose() => CryptographicOperations.ZeroMemory(_key);

    private static string? Text(JsonNode? node) => node is JsonValue value && value.TryGetValue(out string? text) ? text : null;

    private string? Open(string text)
    {
        if (_key is null)
        {
            throw _fault("has encrypted values but no .salt. Restore it from an earlier copy.");
        }

        byte[]? plaintext = null;
        try
        {
            ReadOnlySpan<byte> bytes = text.StartsWith(Prefix, StringComparison.Ordinal)
                ? EncodedBytes.FromBase64(text[Prefix.Length..], "The value")
                : [];
            plaintext =
                bytes.Length < DataStart
                    ? null
                    : Gcm.DecryptDetached(_key, bytes[..Gcm.NonceSize], bytes[DataStart..], bytes[Gcm.NonceSize..DataStart]);
            return plaintext is not null && Utf8.IsValid(plaintext) ? Encoding.UTF8.GetString(plaintext) : null;
        }
        catch (LegacyFormatException)
        {
            // The caller's message names the file and the entry.
            return null;
        }
        finally
        {
            CryptographicOperations.ZeroMemory(plaintext);
        }
    }
}
