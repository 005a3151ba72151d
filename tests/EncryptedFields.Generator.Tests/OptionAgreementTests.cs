using System.Reflection;

namespace EncryptedFields.Generator.Tests;

/// <summary>The analyzer and the field's constructor each have the rules for options; this keeps them the same.</summary>
public class OptionAgreementTests
{
    private const string Support = """
        public enum Wide : ulong { }
        public class Good : INormalizer { public string Normalize(string value) => value; }
        public abstract class Abstract : Good;
        public class NeedsArgument(int a) : Good { public int A => a; }
        public class Open<T> : Good;
        public struct Value : INormalizer { public string Normalize(string value) => value; }
        """;

    private static readonly string[] Types =
    [
        "string",
        "char",
        "byte[]",
        "sbyte",
        "byte",
        "short",
        "ushort",
        "int",
        "uint",
        "long",
        "ulong",
        "int?",
        "DayOfWeek",
        "Wide?",
        "bool",
        "float",
        "double",
        "decimal?",
        "Guid",
        "DateTime",
        "DateTimeOffset",
        "DateOnly",
        "TimeOnly?",
        "TimeSpan",
        "List<int>",
        "sbyte[]",
        "Int128",
        "Half",
        "Uri",
    ];

    private static readonly string[] Flags =
    [
        "Searchable = true",
        "IgnoreCase = true",
        "Normalizer = typeof(Good)",
        "Deterministic = true",
        "Compress = true",
        "BindTo = \"Id\"",
        "AllowUnbound = true",
    ];

    private static readonly string[] Scans =
    [
        "Scannable = true",
        "Scannable = true, IgnoreCase = true",
        "Scannable = true, BucketSize = 2",
        "Scannable = true, BucketSize = 365",
        "Scannable = true, Culture = \"de-DE\"",
    ];

    private static readonly string[] Values =
    [
        "PadTo = -1",
        "PadTo = 0",
        "PadTo = 65536",
        "PadTo = 65537",
        "PadTo = 16, Deterministic = true",
        "AllowPlaintext = true",
        "Suite = 0",
        "Suite = CipherSuite.AesCbcHmac",
        "Suite = (CipherSuite)3",
        "Storage = FieldStorage.Binary",
        "Storage = (FieldStorage)(-1)",
        "Name = null",
        "Name = \"\"",
        "Name = \" \\t\"",
        "Name = \"a\\0\"",
        "Name = \"a\\ud800\"",
        "Name = \"\\udc00a\"",
        "Name = \"\\ud83d\\ude00\"",
        "PreviousNames = []",
        "PreviousNames = [\"a\", \"a\"]",
        "PreviousNames = [\"a\", \" \"]",
        "PreviousNames = [null]",
        "BindTo = \"\"",
        "BindTo = \"Id,\"",
        "BindTo = null, AllowUnbound = true",
        "WriteUnbound = true",
        "BindTo = \"Id\", WriteUnbound = true",
        "BindTo = \"Id\", AllowUnbound = true, WriteUnbound = true",
        "WritePlaintext = true",
        "WritePlaintext = true, AllowPlaintext = true",
        "PlaintextColumn = \"Old\"",
        "PlaintextColumn = \" \", AllowPlaintext = true",
        "PlaintextColumn = \"Old\", AllowPlaintext = true",
        "IgnoreCase = false",
        "Scannable = true, BucketSize = -1",
        "Scannable = true, BucketSize = 16",
        "Scannable = true, BucketSize = 17",
        "BucketSize = 0",
        "BucketSize = 2",
        "Culture = null",
        "Culture = \"de-DE\"",
        "Scannable = true, Culture = \" \"",
        "Scannable = true, Deterministic = true, IgnoreCase = true",
        "Scannable = true, Deterministic = true, IgnoreCase = true, Searchable = true",
        "Scannable = true, Deterministic = true, Normalizer = typeof(Good)",
        "Scannable = true, Normalizer = typeof(Good)",
        "JsonContext = typeof(Good)",
        .. "Abstract NeedsArgument Open<> Open<int> Value string INormalizer Good[]"
            .Split(' ')
            .Select(type => $"Searchable = true, Normalizer = typeof({type})"),
    ];

    [Fact]
    [Trait("Speed", "Slow")]
    public async Task The_analyzer_refuses_exactly_what_the_constructor_does()
    {
        var subsets = Enumerable
            .Range(0, 1 << Flags.Length)
            .Select(bits => Flags.Where((_, i) => (bits >> i & 1) == 1).ToArray())
            .ToArray();
        (string Type, string Options)[] cases =
        [
            .. from type in Types from flags in subsets where flags.Length <= 2 || type == "string" select (type, string.Join(", ", flags)),
            .. from type in Types from options in Scans select (type, options),
            .. Values.Select(options => ("string", options)),
        ];

        var declared = new Build(
            Lines(cases, (type, options, i) =>
                $"partial class C{i} {{ public int Id {{ get; set; }} [Encrypted({options})] public partial {type} A {{ get; set; }} }}"
            )
        );
        var errors = (await declared.DiagnoseAsync())
            .Where(diagnostic => diagnostic.Severity == Microsoft.CodeAnalysis.DiagnosticSeverity.Error)
            .ToArray();
        var refused = errors.Select(error => error.Location.GetLineSpan().StartLinePosition.Line).ToHashSet();
        var constructed = Build.Load(
            new Build(
                Lines(cases, (type, options, i) =>
                    $"class C{i} {{ public static object Make() => new EncryptedField<{type}>(\"C.A\", new() {{ {options} }}); }}"
                )
            )
        );

        Assert.All(errors, error => Assert.StartsWith("EFLD", error.Id));
        Assert.InRange(refused.Count, 100, cases.Length - 100);
        Assert.Empty(cases.Where((_, i) => refused.Contains(i) != Throws(constructed.GetType($"C{i}"))).ToArray());
    }

    private static string Lines((string Type, string Options)[] cases, Func<string, string, int, string> line) =>
        string.Join('\n', cases.Select((each, i) => line(each.Type, each.Options, i)).Append(Support));

    private static bool Throws(Type maker)
    {
        try
        {
            maker.GetMethod("Make").Invoke(null, BindingFlags.DoNotWrapExceptions, null, null, null);
            return false;
        }
        catch (FieldConfigurationException)
        {
            return true;
        }
    }
}
