using System.Globalization;
using System.Text;
using System.Text.Json;

namespace EncryptedFields.Tool;

/// <summary>One of the stored types, as it is typed and printed.</summary>
/// <param name="name">Its name for <c>--type</c>.</param>
/// <param name="example">How a value is written, for messages.</param>
internal abstract class ValueKind(string name, string example)
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
    private static readonly string[] Times = ["HH:mm", "HH:mm:ss.FFFFFFF"];

    public static ValueKind Text { get; } =
        new Of<string>("string", "UTF-8 text. For other data, add --type bytes", ReadString, Encoding.UTF8.GetBytes);

    public static IReadOnlyList<ValueKind> All { get; } =
    [
        Text,
        new Of<byte[]>("bytes", "any bytes", bytes => bytes, bytes => bytes),
        Line("integer", "-42", text => long.Parse(text, NumberStyles.Integer, Invariant)),
        Line("ulong", "42", text => ulong.Parse(text, NumberStyles.Integer, Invariant)),
        Line("bool", "true", bool.Parse, value => value ? "true" : "false"),
        Line("double", "1.5e3", ParseDouble),
        Line("decimal", "1234.50", text => decimal.Parse(text, NumberStyles.Float, Invariant)),
        Line("guid", "0f8fad5b-d9cb-469f-a165-70867728950e", Guid.Parse),
        Line(
            "datetime",
            "2024-02-29T13:45:00 or 2024-02-29T13:45:00Z",
            text => DateTime.ParseExact(text, DateTimeFormats("K"), Invariant, DateTimeStyles.AdjustToUniversal),
            Iso
        ),
        Line(
            "datetimeoffset",
            "2024-02-29T13:45:00+01:00",
            text =>
                DateTimeOffset.ParseExact(
                    text,
                    [.. DateTimeFormats("zzz"), .. DateTimeFormats("'Z'")],
                    Invariant,
                    DateTimeStyles.AssumeUniversal
                ),
            Iso
        ),
        Line("dateonly", "2024-02-29", text => DateOnly.ParseExact(text, "O", Invariant), Iso),
        Line("timeonly", "13:45:00", text => TimeOnly.ParseExact(text, Times, Invariant), Iso),
        Line("timespan", "1.02:03:04", text =>
            text.Contains(':') ? TimeSpan.ParseExact(text, "c", Invariant) : throw new FormatException()
        ),
        Line("json", """{"City":"Oslo"}""", text => JsonElement.Parse(text), value => value.GetRawText()),
    ];

    public string Name => name;

    /// <summary>Whether a binding can have this type.</summary>
    public bool CanBind => StoredType != PayloadType.Json;

    protected abstract PayloadType StoredType { get; }

    public static ValueKind? Named(string name) => All.FirstOrDefault(kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static ValueKind? In(ValueHeader header) => All.FirstOrDefault(kind => kind.StoredType == header.Type);

    /// <summary>Checks the options and the input, and gives what encrypts it: to text, or to the binary form.</summary>
    public abstract Func<Keyring, bool, byte[]> Prepare(string field, EncryptedFieldOptions options, byte[] input, Binding binding);

    /// <param name="keyring">Holds the key.</param>
    /// <param name="field">The field's name.</param>
    /// <param name="options">The field's options.</param>
    /// <param name="stored">The text form as a string, or the binary form as bytes.</param>
    /// <param name="binding">The row's key, if any.</param>
    public abstract byte[] Decrypt(Keyring keyring, string field, EncryptedFieldOptions options, object stored, Binding binding);

    public abstract Binding Bind(Binding binding, string text);

    private static Of<T> Line<T>(string name, string example, Func<string, T> parse, Func<T, string>? format = null) =>
        new(
            name,
            $"spelled like {example}",
            bytes => parse(TextFile.Decode(bytes)?.Trim() ?? throw new FormatException()),
            value => Encoding.UTF8.GetBytes((format?.Invoke(value) ?? Convert.ToString(value, Invariant)) + "\n")
        );

    private static string Iso<T>(T value)
        where T : IFormattable => value.ToString("O", Invariant);

    private static string[] DateTimeFormats(string zone) =>
        [.. Times.SelectMany(time => new[] { $"yyyy-MM-dd'T'{time}{zone}", $"yyyy-MM-dd {time}{zone}" })];

    // A number that is too large parses as infinity.
    private static double ParseDouble(string text)
    {
        var number = double.Parse(text, NumberStyles.Float, Invariant);
        return double.IsInfinity(number) && text.Any(char.IsAsciiDigit) ? throw new OverflowException() : number;
    }

    // Only a byte order mark says that text is not UTF-8: guessing from zero bytes would change a value that has them.
    private static string ReadString(byte[] bytes)
    {
        if (!TextFile.Detect(bytes).Preamble.IsEmpty)
        {
            return TextFile.Decode(bytes) ?? throw new FormatException();
        }

        return System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : throw new FormatException();
    }

    private string Fault(string subject) => $"{subject} is not of type {name}. It must be {example}.";

    private sealed class Of<T>(string name, string example, Func<byte[], T> read, Func<T, byte[]> write) : ValueKind(name, example)
    {
        protected override PayloadType StoredType => new EncryptedField<T>(Name).PayloadType;

        public override Func<Keyring, bool, byte[]> Prepare(string field, EncryptedFieldOptions options, byte[] input, Binding binding)
        {
            var declared = new EncryptedField<T>(field, options);
            var value = Read(input, () => new ToolException(Fault("The input")));
            return (keyring, binary) =>
                binary
                    ? declared.EncryptToBytes(keyring, value, binding)!
                    : Encoding.ASCII.GetBytes(declared.Encrypt(keyring, value, binding) + "\n");
        }

        public override byte[] Decrypt(Keyring keyring, string field, EncryptedFieldOptions options, object stored, Binding binding)
        {
            var declared = new EncryptedField<T>(field, options);
            return write(
                stored is string text ? declared.Decrypt(keyring, text, binding) : declared.Decrypt(keyring, (byte[])stored, binding)
            );
        }

        public override Binding Bind(Binding binding, string text) =>
            binding.And(Read(Encoding.UTF8.GetBytes(text), () => new UsageException(Fault("A value of --bind"))));

        // The parsers' own errors quote the value.
        private T Read(byte[] input, Func<Exception> refusal)
        {
            try
            {
                return read(input);
            }
            catch (Exception error) when (error is FormatException or OverflowException or JsonException)
            {
                throw refusal();
            }
        }
    }
}
