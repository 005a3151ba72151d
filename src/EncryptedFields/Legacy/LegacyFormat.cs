using System.Security.Cryptography;
using System.Text;
using System.Text.Unicode;

namespace EncryptedFields;

/// <summary>
/// How another library encrypted a column, with its keys. Derive from it to migrate a format of your own. An instance is
/// used from several threads.
/// </summary>
public abstract class LegacyFormat
{
    /// <summary>The format's name, for messages.</summary>
    public abstract string Name { get; }

    /// <summary>
    /// Whether a wrong key or a changed value always gives an error. If not, a sample of rows is checked before any is converted.
    /// </summary>
    public abstract bool IsAuthenticated { get; }

    /// <summary>The text columns of the same table that decrypting needs, such as one that holds an IV.</summary>
    public virtual IReadOnlyList<string> CompanionColumns => [];

    /// <summary>Whether <see cref="GetCiphertexts"/> can tell what a row holds, so that searches find old rows.</summary>
    public virtual bool IsDeterministic => false;

    /// <summary>The plaintext's bytes, in a new array that the caller zeroes. Never pick an unauthenticated key by trial.</summary>
    /// <exception cref="LegacyFormatException">The value cannot be read.</exception>
    public abstract byte[] Decrypt(LegacyValue stored);

    /// <summary>Each string or byte array that a row holding this plaintext can have, under every key.</summary>
    public virtual IReadOnlyList<object> GetCiphertexts(ReadOnlySpan<byte> plaintext) => [];

    /// <summary>
    /// Spells a plaintext as a column awaiting adoption would: invariant numbers, ISO dates, <c>true</c> or <c>false</c>,
    /// or JSON. By default the bytes must be UTF-8.
    /// </summary>
    /// <param name="plaintext">What <see cref="Decrypt"/> gave.</param>
    /// <param name="valueType">The field's type, without its nullability.</param>
    /// <exception cref="LegacyFormatException">The bytes are not such a value.</exception>
    public virtual string ToText(ReadOnlySpan<byte> plaintext, Type valueType) =>
        Utf8.IsValid(plaintext)
            ? Encoding.UTF8.GetString(plaintext)
            : throw new LegacyFormatException(
                $"The {Name} value did not decrypt to UTF-8 text. Check the key and the IV; if the value is binary, read it as bytes."
            );

    /// <summary>
    /// False only if the value is certainly not in this format. With <c>AllowPlaintext</c>, it is then taken for plaintext.
    /// </summary>
    public virtual bool Recognizes(LegacyValue stored) => true;

    /// <summary>Decrypts a value that is text.</summary>
    /// <exception cref="LegacyFormatException">The value cannot be read, or is not text.</exception>
    public string DecryptText(LegacyValue stored)
    {
        var plaintext = Decrypt(stored);
        try
        {
            return ToText(plaintext, typeof(string));
        }
        finally
        {
            CryptographicOperations.ZeroMemory(plaintext);
        }
    }

    /// <summary>The same as <see cref="Name"/>.</summary>
    public override string ToString() => Name;
}

/// <summary>What another library wrote cannot be read. The message gives the likely cause, and never a value.</summary>
public sealed class LegacyFormatException(string message, Exception? innerException = null)
    : EncryptedFieldsException(message, innerException);
