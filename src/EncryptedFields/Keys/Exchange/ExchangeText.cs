using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>One of the three texts of an exchange: PEM around <c>version | content | checksum</c>.</summary>
internal sealed class ExchangeText(string name)
{
    public static readonly ExchangeText Offer = new("offer");
    public static readonly ExchangeText Reply = new("reply");
    public static readonly ExchangeText Secret = new("secret");

    private const byte Version = 1;
    private const int CheckSize = 4;
    private const int MaxLength = 64 * 1024;

    public string Name => name;

    private string Label { get; } = $"ENCRYPTED FIELDS EXCHANGE {name.ToUpperInvariant()}";

    public string Write(ReadOnlySpan<byte> content)
    {
        byte[] bytes = [Version, .. content, .. new byte[CheckSize]];
        SHA256.HashData(bytes.AsSpan(..^CheckSize)).AsSpan(..CheckSize).CopyTo(bytes.AsSpan(^CheckSize..));
        var text = PemEncoding.WriteString(Label, bytes) + "\n";
        CryptographicOperations.ZeroMemory(bytes);
        return text;
    }

    /// <summary>The content, which is longer than its fixed part by the signature's kind at least.</summary>
    public byte[] Read(string text, int fixedSize)
    {
        ArgumentNullException.ThrowIfNull(text);
        text =
            text.Length <= MaxLength
                ? text.Replace('\u00A0', ' ').Replace('\uFEFF', ' ')
                : throw new KeyExchangeException(
                    $"The {name} is longer than {MaxLength} characters. Give only its lines from BEGIN to END."
                );
        var start = text.IndexOf($"-----BEGIN {Label}", StringComparison.Ordinal);
        if (start < 0)
        {
            throw new KeyExchangeException(
                Array.Find([Offer, Reply, Secret], kind => text.Contains(kind.Label, StringComparison.Ordinal)) is { } other
                && other != this
                    ? $"The text given as the {name} is the {other.Name} of an exchange. Check the order of the files."
                    : $"The text given as the {name} is not one: it has no line '-----BEGIN {Label}-----'."
            );
        }

        text = text[start..];
        var bytes =
            PemEncoding.TryFind(text, out var pem) && pem.Location.Start.Value == 0 ? Convert.FromBase64String(text[pem.Base64Data]) : [];
        try
        {
            var isIntact =
                bytes.Length > CheckSize
                && SHA256.HashData(bytes.AsSpan(..^CheckSize)).AsSpan(..CheckSize).SequenceEqual(bytes.AsSpan(^CheckSize..));
            if (!isIntact)
            {
                throw Damaged();
            }

            if (bytes[0] > Version)
            {
                throw new KeyExchangeException($"The {name} was written by a newer version of EncryptedFields. Upgrade to read it.");
            }

            var hasContent = bytes[0] == Version && bytes.Length > 1 + fixedSize + CheckSize;
            return hasContent ? bytes[1..^CheckSize] : throw Damaged();
        }
        finally
        {
            CryptographicOperations.ZeroMemory(bytes);
        }
    }

    public KeyExchangeException Damaged() =>
        new($"The {name} was changed or cut short. Get it again, with every line from BEGIN to END and no quoting marks.");
}
