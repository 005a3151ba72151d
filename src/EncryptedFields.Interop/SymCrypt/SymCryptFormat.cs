using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>Reads strings that the Ruby gem sym-crypt encrypted. They are not authenticated.</summary>
public sealed class SymCryptFormat : LegacyFormat
{
    private const int Iterations = 20_000;
    private const string NotWhole = "The sym-crypt value is damaged, or is another library's. Check that it is whole: it starts with BAhT.";

    private readonly byte[] _secret;
    private readonly bool _isPassword;

    private SymCryptFormat(byte[] secret, bool isPassword)
    {
        _secret = secret;
        _isPassword = isPassword;
    }

    /// <inheritdoc/>
    public override string Name => "sym-crypt";

    /// <inheritdoc/>
    public override bool IsAuthenticated => false;

    /// <summary>For values from <c>encr</c>.</summary>
    /// <param name="key">The private key as the gem prints it, in URL-safe base64.</param>
    /// <exception cref="LegacyFormatException">It is not such a key.</exception>
    public static SymCryptFormat FromKey(string key)
    {
        ArgumentNullException.ThrowIfNull(key);
        var bytes = EncodedBytes.FromBase64(key, "The sym-crypt key");
        return bytes.Length is 16 or 24 or 32
            ? new(bytes, isPassword: false)
            : throw new LegacyFormatException(
                $"The sym-crypt key length is {bytes.Length} bytes, not 16, 24 or 32. "
                    + "If the key is itself protected by a password, decrypt it with that first."
            );
    }

    /// <summary>For values from <c>encr_password</c>. Each has its own salt, so each read derives a key.</summary>
    public static SymCryptFormat FromPassword(string password)
    {
        ArgumentException.ThrowIfNullOrEmpty(password);
        return new(Encoding.UTF8.GetBytes(password), isPassword: true);
    }

    /// <inheritdoc/>
    public override bool Recognizes(LegacyValue stored) => stored.Text.AsSpan().TrimStart().StartsWith("BAh", StringComparison.Ordinal);

    /// <inheritdoc/>
    public override byte[] Decrypt(LegacyValue stored)
    {
        var members = RubyMarshal.LoadStruct(
            EncodedBytes.FromBase64(stored.Text, "The sym-crypt value"),
            "Sym::Data::WrapperStruct",
            NotWhole
        );
        if (
            members.GetValueOrDefault("encrypted_data") is not byte[] data
            || members.GetValueOrDefault("iv") is not byte[] iv
            || members.GetValueOrDefault("cipher_name") is not byte[] cipherName
            || members.GetValueOrDefault("version") is not 1
        )
        {
            throw new LegacyFormatException(NotWhole);
        }

        var cipher = AesKind.Named(Encoding.Latin1.GetString(cipherName)) is { IsGcm: false } named
            ? named
            : throw new LegacyFormatException(
                "The sym-crypt value names a cipher other than AES-CBC, which cannot be read. Decrypt it in the old app."
            );
        var wrong =
            "The sym-crypt value did not decrypt to a string. "
            + $"Check the {(_isPassword ? "password" : "key")}; other Ruby objects cannot be read.";
        var key = Key(members.GetValueOrDefault("salt") as byte[], cipher);
        byte[] text = [],
            packed = [];
        try
        {
            text = Cbc.Decrypt(key, iv, data, wrong);
            packed = System.Buffers.Text.Base64Url.IsValid(text)
                ? System.Buffers.Text.Base64Url.DecodeFromUtf8(text)
                : throw new LegacyFormatException(wrong);

            // The member "compress" holds the opposite of what was done, so the bytes decide.
            return RubyMarshal.LoadString(packed.AsSpan().StartsWith(RubyMarshal.Magic) ? packed : Zlib.Inflate(packed), wrong);
        }
        catch (FormatException)
        {
            throw new LegacyFormatException(wrong);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
            CryptographicOperations.ZeroMemory(text);
            CryptographicOperations.ZeroMemory(packed);
        }
    }

    private byte[] Key(byte[]? salt, AesKind cipher) =>
        (salt, _isPassword) switch
        {
            (null, true) => throw new LegacyFormatException("The sym-crypt value was encrypted with a key, not a password. Give the key."),
            (not null, false) => throw new LegacyFormatException(
                "The sym-crypt value was encrypted with a password, not a key. Give the password."
            ),
            (not null, true) => Rfc2898DeriveBytes.Pbkdf2(_secret, salt, Iterations, HashAlgorithmName.SHA256, cipher.KeySize),
            _ when _secret.Length == cipher.KeySize => [.. _secret],
            _ => throw new LegacyFormatException(
                $"The sym-crypt key length is {_secret.Length} bytes, "
                    + $"but the value's cipher, {cipher}, takes {cipher.KeySize}. Check the key."
            ),
        };
}
