using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

public sealed partial class EncryptedField<T>
{
    /// <summary>
    /// Reads what another library wrote, as this field's type. Ask only for a value that the field does not
    /// <see cref="EncryptedField.Recognizes">recognize</see>.
    /// </summary>
    /// <exception cref="DecryptionException">The value cannot be read, or is not of this type.</exception>
    public T DecryptLegacy(LegacyFormat format, LegacyValue stored) => DecryptLegacy(format, stored, out _);

    /// <summary>Turns what another library wrote into what this field writes. A JSON value keeps its text.</summary>
    /// <returns>A string, or bytes if <see cref="EncryptedField.IsBinary"/>.</returns>
    /// <exception cref="DecryptionException">The value cannot be read, or is not of this type.</exception>
    public object ReencryptLegacy(
        Keyring keyring,
        LegacyFormat format,
        LegacyValue stored,
        out T value,
        Binding binding = default,
        NonceBatch? nonces = null
    )
    {
        CheckCall(keyring, binding);
        value = DecryptLegacy(format, stored, out var text);
        var payload = new Scratch(stackalloc byte[Scratch.StackSize]);
        try
        {
            if (_codec.Type == PayloadType.Json)
            {
                payload.Append(Encoding.UTF8.GetBytes(text!));
            }
            else
            {
                Write(value, canonical: false, ref payload);
            }

            return Store(keyring, value, ref payload, binding, nonces);
        }
        finally
        {
            payload.Dispose();
        }
    }

    private T DecryptLegacy(LegacyFormat format, LegacyValue stored, out string? text)
    {
        ArgumentNullException.ThrowIfNull(format);
        byte[] plaintext = [];
        try
        {
            plaintext = format.Decrypt(stored);
            text = _codec.Type == PayloadType.Bytes ? null : format.ToText(plaintext, Nullable.GetUnderlyingType(typeof(T)) ?? typeof(T));
            if (text is null)
            {
                return _codec.Read(plaintext);
            }

            return _codec.TryParse(text, out var value)
                ? value
                : throw Unreadable(
                    DecryptionFailure.WrongType,
                    $"It is not a {TypeNames.Of(typeof(T))}. Check the property's type, and the key."
                );
        }
        catch (LegacyFormatException error)
        {
            throw Unreadable(DecryptionFailure.Damaged, error.Message);
        }
        catch (Exception error) when (error is CryptographicException or FormatException or ArgumentException)
        {
            // The message of a format's own error could quote the value.
            throw Unreadable(DecryptionFailure.Damaged, $"The format threw {error.GetType().Name}. Check its key and settings.");
        }
        finally
        {
            CryptographicOperations.ZeroMemory(plaintext);
        }

        DecryptionException Unreadable(DecryptionFailure reason, string cause) =>
            new($"A value of {Member} cannot be read as {format.Name}. {cause}", reason, Member);
    }
}
