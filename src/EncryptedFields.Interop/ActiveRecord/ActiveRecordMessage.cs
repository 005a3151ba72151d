using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace EncryptedFields;

/// <summary>The JSON that Active Record Encryption stores. Its headers are not authenticated.</summary>
internal sealed partial record ActiveRecordMessage(byte[] Payload, byte[] Nonce, byte[] Tag)
{
    public bool IsCompressed { get; init; }

    public string? EncodingName { get; init; }

    public ActiveRecordMessage? DataKey { get; init; }

    /// <summary>Only the start is looked at, so that a value that was cut short is an error and not plaintext.</summary>
    public static bool Starts(LegacyValue stored) => Start().IsMatch(stored.Text) || IsMessagePack(stored);

    public static ActiveRecordMessage Parse(LegacyValue stored)
    {
        if (IsMessagePack(stored))
        {
            throw new LegacyFormatException(
                "The Active Record value has the MessagePack encoding, which cannot be read. "
                    + "Save it again in the old app with the default message_serializer."
            );
        }

        if (!Starts(stored))
        {
            throw new LegacyFormatException(
                "The value is not an Active Record Encryption message. "
                    + "If the old app had support_unencrypted_data, allow plaintext in the field."
            );
        }

        var json = stored.Bytes;
        if (json.Length > 2 * Limits.MaxValueSize)
        {
            throw new LegacyFormatException("The Active Record value is past the limit of 64 MiB. Check that it is the right one.");
        }

        try
        {
            return Read(JsonElement.Parse(json, new() { MaxDepth = 4, AllowDuplicateProperties = false }));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            // The inner error may quote the column, which may be plaintext.
            throw new LegacyFormatException(
                "The Active Record value is not a whole message of JSON with p, iv and at in base64. "
                    + "Check that its column did not cut it short."
            );
        }
    }

    public byte[]? Open(ReadOnlySpan<byte> key) => key.Length == 32 ? Gcm.DecryptDetached(key, Nonce, Payload, Tag) : null;

    /// <summary>Rails' own text, member for member, for a message with no data key.</summary>
    public string ToJson(string? keyReference)
    {
        static string Header(string name, string? value) =>
            value is null ? "" : $",\"{name}\":\"{Convert.ToBase64String(Encoding.ASCII.GetBytes(value))}\"";

        var payload = Convert.ToBase64String(Payload);
        var nonce = Convert.ToBase64String(Nonce);
        var tag = Convert.ToBase64String(Tag);
        return $"{{\"p\":\"{payload}\",\"h\":{{\"iv\":\"{nonce}\",\"at\":\"{tag}\""
            + Header("e", EncodingName)
            + Header("i", keyReference)
            + (IsCompressed ? ",\"c\":true" : "")
            + "}}";
    }

    private static bool IsMessagePack(LegacyValue stored) => stored.IsBinary && stored.Bytes is [0xCC, 0x80, ..];

    private static ActiveRecordMessage Read(JsonElement message)
    {
        var headers = message.GetProperty("h");
        return new(
            message.GetProperty("p").GetBytesFromBase64(),
            headers.GetProperty("iv").GetBytesFromBase64(),
            headers.GetProperty("at").GetBytesFromBase64()
        )
        {
            IsCompressed = headers.TryGetProperty("c", out var compressed) && compressed.GetBoolean(),
            EncodingName = headers.TryGetProperty("e", out var encoding) ? Encoding.Latin1.GetString(encoding.GetBytesFromBase64()) : null,
            DataKey = headers.TryGetProperty("k", out var key) ? Read(key) : null,
        };
    }

    // A jsonb column puts "h" first.
    [GeneratedRegex("""\A\s*\{\s*"(p"\s*:\s*"|h"\s*:\s*\{)""")]
    private static partial Regex Start();
}
