using System.Security.Cryptography;
using System.Text;
using System.Text.Unicode;

namespace EncryptedFields;

public sealed partial class EncryptedField<T>
{
    /// <summary>Reads plaintext that is in a form. False for a ciphertext, and for what the codec is to read.</summary>
    internal bool TryRead(Keyring keyring, object stored, IPlaintextForm form, out T value)
    {
        value = default!;
        if (ValueHeader.TryReadStored(stored, out var header) && Cipher.IsOurs(keyring.KeySource, header))
        {
            return false;
        }

        if (TextIn(stored) is not { } text || form.Read(text, out var isOwnSpelling) is not T read)
        {
            return false;
        }

        // A column can also hold what WritePlaintext wrote in the codec's spelling, which the form could misread.
        if (!isOwnSpelling && _codec.TryParse(text, out _))
        {
            return false;
        }

        value = read;
        return true;
    }

    /// <summary>What <c>WritePlaintext</c> stores in a form. Writing the payload first applies the checks that encrypting would.</summary>
    internal object InClear(Keyring keyring, T value, IPlaintextForm form)
    {
        CryptographicOperations.ZeroMemory(GetPayload(value));
        var text = form.Write(value!)
            ?? throw ValueErrors.Unwritable(
                Member,
                "is one that its column could not hold unencrypted, as WritePlaintext asks. Change it."
            );
        return ToClearForm(keyring, text, IsBinary);
    }

    /// <summary>Re-encrypts a value of a column whose plaintext is in a form.</summary>
    internal object ReencryptInForm(Keyring keyring, object stored, IPlaintextForm form, out T value, Binding binding, NonceBatch? nonces)
    {
        ThrowIfErased(stored, binding);
        var isInForm = TryRead(keyring, stored, form, out value);
        if (!Options.WritePlaintext)
        {
            if (!isInForm)
            {
                return Reencrypt(keyring, stored, out value, binding, nonces);
            }

            return IsBinary ? EncryptToBytes(keyring, value, binding, nonces)! : Encrypt(keyring, value, binding, nonces)!;
        }

        if (!isInForm)
        {
            value = stored is byte[] bytes ? Decrypt(keyring, bytes, binding) : Decrypt(keyring, (string)stored, binding);
        }

        var clear = InClear(keyring, value, form);
        var isUpToDate = stored is byte[] == IsBinary && (isInForm || TextIn(clear) == TextIn(stored));
        return isUpToDate ? stored : clear;
    }

    private static string? TextIn(object stored) =>
        stored is byte[] bytes && Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : stored as string;
}
