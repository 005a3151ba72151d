using System.Globalization;
using System.Numerics;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace EncryptedFields;

/// <summary>Turns a property's values into what symmetric-encryption stores, and back.</summary>
internal sealed class SharedColumn<T>(SymmetricEncryptionFormat format, SymmetricEncryptionType type, JsonSerializerOptions? json)
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
    private static readonly Type Plain = Nullable.GetUnderlyingType(typeof(T)) ?? typeof(T);
    private static readonly bool IsImmutable = Plain.IsPrimitive || Plain.IsEnum || Plain == typeof(string) || Plain == typeof(decimal);

    private readonly SymmetricEncryptionFormat _format = format ?? throw new ArgumentNullException(nameof(format));
    private readonly bool _isStructured = type is SymmetricEncryptionType.Json or SymmetricEncryptionType.Yaml;
    private readonly JsonSerializerOptions _json = json
        ?? new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
            IncludeFields = true,
        };

    public byte[] Encrypt(T value)
    {
        var plaintext = value is byte[] bytes && !_isStructured ? [.. bytes] : RubyText.ToUtf8(Readable(ToRubyText(value)));
        try
        {
            return _format.Encrypt(plaintext);
        }
        finally
        {
            CryptographicOperations.ZeroMemory(plaintext);
        }
    }

    public T Decrypt(LegacyValue stored)
    {
        if (Plain == typeof(byte[]) && !_isStructured)
        {
            return (T)(object)_format.Decrypt(stored);
        }

        var text = _format.DecryptText(stored);
        try
        {
            // Ruby stores a blank form field as the empty string, whatever the type.
            if (text.Length == 0 && Plain != typeof(string))
            {
                return default(T) is null ? default! : throw RubyValues.Unfit(Plain);
            }

            return (T)Parse(RubyValues.Normalize(text, _isStructured ? typeof(object) : Plain))!;
        }
        catch (Exception error) when (error is FormatException or OverflowException or JsonException or ArgumentException)
        {
            // Their messages quote the value.
            throw RubyValues.Unfit(Plain);
        }
    }

    public bool Same(T? left, T? right) =>
        IsImmutable || left is null || right is null
            ? EqualityComparer<T>.Default.Equals(left, right)
            : ToRubyText(left) == ToRubyText(right);

    public int Hash(T value)
    {
        if (value is null)
        {
            return 0;
        }

        return IsImmutable ? value.GetHashCode() : ToRubyText(value).GetHashCode(StringComparison.Ordinal);
    }

    public T Copy(T value) =>
        value is null || IsImmutable || Plain.IsValueType
            ? value
            : JsonSerializer.Deserialize<T>(JsonSerializer.SerializeToUtf8Bytes(value, _json), _json)!;

    // YAML has tighter limits than a value, and what is past them must be refused before it is stored.
    private string Readable(string text)
    {
        if (type == SymmetricEncryptionType.Yaml)
        {
            YamlReader.Read(text, YamlDialect.RubySymbols, (_, _) =>
                new LegacyFormatException(
                    $"The {Plain.Name} could not be read back as YAML, so it was not written. "
                        + "Keep it within 4 MiB and 250,000 names and values, or store it as JSON."
                )
            );
        }

        return text;
    }

    private string ToRubyText(T value) =>
        value switch
        {
            _ when type == SymmetricEncryptionType.Yaml =>
                $"--- {RubyJson.Write(JsonSerializer.SerializeToElement(value, _json), asYaml: true)}\n",
            _ when _isStructured => Json(value),
            string or char or Guid or Enum => value.ToString()!,
            bool boolean => boolean ? "true" : "false",
            double or float => RubyValues.Float(double.Parse(((IFormattable)value).ToString("R", Invariant), Invariant)),
            decimal number => RubyValues.Decimal(number),
            DateOnly date => date.ToString("O", Invariant),
            DateTimeOffset time => RubyTime.Format(time, type == SymmetricEncryptionType.DateTime),
            DateTime time => RubyTime.Format(
                time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : DateTime.SpecifyKind(time, DateTimeKind.Utc),
                type == SymmetricEncryptionType.DateTime
            ),
            BigInteger number => number.ToString(Invariant),
            _ => Json(value),
        };

    private string Json(T value) => RubyJson.Write(JsonSerializer.SerializeToElement(value, _json), asYaml: false);

    private object? Parse(string text) =>
        text switch
        {
            "" => text,
            _ when _isStructured => JsonSerializer.Deserialize<T>(text, _json),
            _ when Plain.IsEnum => Enum.Parse(Plain, text, ignoreCase: true),
            _ when Plain == typeof(decimal) => decimal.Parse(text, NumberStyles.Float, Invariant),
            _ when IsImmutable => Convert.ChangeType(text, Plain, Invariant),
            _ when Plain == typeof(Guid) => Guid.Parse(text),
            _ when Plain == typeof(BigInteger) => BigInteger.Parse(text, Invariant),
            _ when Plain == typeof(DateOnly) => DateOnly.ParseExact(text, "O", Invariant),
            _ when Plain == typeof(DateTime) => DateTime.ParseExact(text, "O", Invariant, DateTimeStyles.RoundtripKind),
            _ when Plain == typeof(DateTimeOffset) => DateTimeOffset.ParseExact(text, "O", Invariant),
            _ => JsonSerializer.Deserialize<T>(text, _json),
        };
}
