using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>Ruby's text encodings.</summary>
internal static partial class RubyText
{
    private static readonly UTF8Encoding Strict = new(false, true);

    /// <summary>Refuses text that would not come back as it is.</summary>
    public static byte[] ToUtf8(string text)
    {
        try
        {
            return Strict.GetBytes(text);
        }
        catch (EncoderFallbackException)
        {
            throw new LegacyFormatException("The text has half of a surrogate pair, which UTF-8 cannot hold. Cut it elsewhere.");
        }
    }

    /// <summary>The same array if it is UTF-8 or binary already; otherwise a new one, and the old is zeroed.</summary>
    public static byte[] ToUtf8(byte[] bytes, string? encodingName)
    {
        if (encodingName is null or "UTF-8" or "US-ASCII" or "ASCII-8BIT" or "BINARY")
        {
            return bytes;
        }

        try
        {
            var encoder = EncoderFallback.ExceptionFallback;
            var decoder = DecoderFallback.ExceptionFallback;
            var name = encodingName == "Windows-31J" ? "shift_jis" : encodingName;
            var encoding = KnownEncoding().IsMatch(encodingName)
                ? CodePagesEncodingProvider.Instance.GetEncoding(name, encoder, decoder) ?? Encoding.GetEncoding(name, encoder, decoder)
                : throw new LegacyFormatException(
                    "The value is text in a Ruby encoding that cannot be converted. Save it again as UTF-8 in the old app."
                );
            return Encoding.Convert(encoding, Encoding.UTF8, bytes);
        }
        catch (ArgumentException)
        {
            // The inner error would quote the plaintext's bytes.
            throw new LegacyFormatException(
                $"The value is not valid text in its encoding, {encodingName}. Save it again as UTF-8 in the old app."
            );
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }

    // Only names that mean the same table in Ruby and in .NET.
    [GeneratedRegex(@"\A(ISO-8859-([1-9]|13|15)|Windows-125[0-8]|Windows-31J|KOI8-[RU]|UTF-(16|32)[LB]E)\z")]
    private static partial Regex KnownEncoding();
}
