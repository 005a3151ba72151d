using System.Globalization;
using System.Text.Json.Nodes;

namespace EncryptedFields.Tests;

/// <summary>Known answers from an independent implementation of the value format.</summary>
public class VectorTests
{
    private static readonly JsonNode Vectors = JsonNode.Parse(File.ReadAllText(Sample.FrozenPath("value-format.json")));
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    public static TheoryData<int> Entries(string section) => [.. Enumerable.Range(0, Vectors[section].AsArray().Count)];

    [Theory]
    [MemberData(nameof(Entries), "values")]
    public void ValueOpensInBothForms(int entry) => CheckValue(Vectors["values"][entry], Parse(Vectors["values"][entry]));

    [Theory]
    [MemberData(nameof(Entries), "indexes")]
    public void IndexMatches(int entry) => CheckIndex(Vectors["indexes"][entry], Parse(Vectors["indexes"][entry]));

    [Theory]
    [MemberData(nameof(Entries), "refusals")]
    public void RefusalNamesItsCause(int entry)
    {
        var vector = Vectors["refusals"][entry];
        using var keys = OpenKeys();
        var error = Assert.Throws<DecryptionException>(() =>
            (string)vector["type"] == "int"
                ? Field<int>(vector).Decrypt(keys, (string)vector["text"], BindingOf(vector))
                : Field<string>(vector).Decrypt(keys, (string)vector["text"], BindingOf(vector))
        );

        Assert.Contains((string)vector["cause"], error.Message);
        Assert.Contains((string)vector["field"], error.Message);
    }

    internal void CheckEveryEntry()
    {
        Assert.All(Vectors["values"].AsArray(), vector =>
        {
            CheckValue(vector, Parse(vector));
        });
        Assert.All(Vectors["indexes"].AsArray(), vector =>
        {
            CheckIndex(vector, Parse(vector));
        });
    }

    private void CheckValue<T>(JsonNode vector, T value)
    {
        using var keys = OpenKeys((string)vector["key_id"]);
        var field = Field<T>(vector);
        var binding = BindingOf(vector);
        var text = (string)vector["text"];
        var binary = Convert.FromHexString((string)vector["binary_hex"]);

        foreach (var read in new[] { field.Decrypt(keys, text, binding), field.Decrypt(keys, binary, binding) })
        {
            Assert.Equal(value, read);
            Assert.Equal((string)vector["value_hex"], Convert.ToHexStringLower(field.GetPayload(read)));
        }

        var written = field.Encrypt(keys, value, binding);
        Assert.Equal(text[..16], written[..16]);
        Assert.Equal(field.Options.Deterministic, text == written);
        Assert.Equal(field.Options.Deterministic, binary.SequenceEqual(field.EncryptToBytes(keys, value, binding)));
        Assert.True(field.Options.Compress || text.Length == written.Length);
    }

    private void CheckIndex<T>(JsonNode vector, T value)
    {
        using var keys = OpenKeys();
        var field = new EncryptedField<T>((string)vector["field"], new() { Searchable = true, IgnoreCase = (bool)vector["ignore_case"] });
        Assert.Equal((string)vector["index"], field.Index(keys, value));
    }

    protected virtual Keyring Prepare(Keyring keyring) => keyring;

    private Keyring OpenKeys(string primary = null) =>
        Prepare(
            Keyring.FromKeys(
                Vectors["data_keys"].AsObject().OrderBy(key => key.Key != primary).Select(key => new RawKey(key.Key, (string)key.Value)),
                Vectors["index_key"].AsObject().Select(key => new RawKey(key.Key, (string)key.Value))
            )
        );

    private static EncryptedField<T> Field<T>(JsonNode vector) =>
        new(
            (string)vector["field"],
            new()
            {
                Suite = (CipherSuite)((int?)vector["suite"] ?? 1),
                Deterministic = (bool?)vector["deterministic"] ?? false,
                Compress = (bool?)vector["compress"] ?? false,
                PadTo = (int?)vector["pad_to"] ?? 0,
                BindTo = vector["bound_to"].AsArray().Count > 0 ? "Id" : null,
            }
        );

    private static Binding BindingOf(JsonNode vector) =>
        vector["bound_to"].AsArray().Aggregate(default(Binding), (binding, part) => (Binding)binding.And(Parse(part)));

    private static dynamic Parse(JsonNode vector)
    {
        var text = (string)vector["value"];
        return (string)vector["type"] switch
        {
            "string" => (object)text,
            "byte[]" => Convert.FromHexString(text),
            "int" => int.Parse(text, Invariant),
            "long" => long.Parse(text, Invariant),
            "ulong" => ulong.Parse(text, Invariant),
            "bool" => bool.Parse(text),
            "double" => double.Parse(text, Invariant),
            "float" => float.Parse(text, Invariant),
            "decimal" => decimal.Parse(text, Invariant),
            "Guid" => Guid.Parse(text),
            "DateTime" => DateTime.Parse(text, Invariant, DateTimeStyles.RoundtripKind),
            "DateTimeOffset" => DateTimeOffset.Parse(text, Invariant),
            "DateOnly" => DateOnly.Parse(text, Invariant),
            "TimeOnly" => TimeOnly.Parse(text, Invariant),
            "TimeSpan" => TimeSpan.Parse(text, Invariant),
            "json" => System.Text.Json.JsonSerializer.Deserialize<List<string>>(text),
            var type => throw new NotSupportedException(type),
        };
    }
}

/// <summary>The same answers from libsodium.</summary>
public class SodiumVectorTests : VectorTests
{
    protected override Keyring Prepare(Keyring keyring) => keyring.UseSodium();
}
