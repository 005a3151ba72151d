namespace EncryptedFields.Generator.Tests;

public class JsonRuleTests
{
    private const string Usings =
        "using System.Collections.Concurrent; using System.Collections.Immutable; using System.Collections.ObjectModel;";

    private const string Converter = """
        public class AsNull : JsonConverter<V>
        {
            public override V? Read(ref System.Text.Json.Utf8JsonReader r, Type t, System.Text.Json.JsonSerializerOptions o)
                { r.Skip(); return new V(r.GetInt32()); }
            public override void Write(System.Text.Json.Utf8JsonWriter w, V v, System.Text.Json.JsonSerializerOptions o) =>
                w.WriteNumberValue(v.A);
        }
        """;

    [Theory]
    [InlineData("object", "", "which type")]
    [InlineData("dynamic", "", "which type")]
    [InlineData("Dictionary<string, object>", "", "which type")]
    [InlineData("System.Collections.ArrayList", "", "generic collection")]
    [InlineData("int[,]", "", "dimensions")]
    [InlineData("V<int>", "public class V<T> { public V<List<T>>? A { get; set; } public V<T[]>? B { get; set; } }", "without end")]
    [InlineData("V<int>", "public class V<T> { public V<T[]>? A { get; set; } }", "without end")]
    [InlineData("O<int>.V", "public class O<T> { public class V { public O<T[]>.V? A { get; set; } } }", "without end")]
    [InlineData("Func<int>", "", "cannot hold")]
    [InlineData("Type", "", "cannot hold")]
    [InlineData("nint", "", "cannot hold")]
    [InlineData("Stack<int>", "", "reverse")]
    [InlineData("ImmutableStack<int>", "", "reverse")]
    [InlineData("List<ConcurrentStack<int>[]>", "", "reverse")]
    [InlineData("ConcurrentBag<int>", "", "create and fill")]
    [InlineData("ReadOnlyCollection<int>", "", "create and fill")]
    [InlineData("IReadOnlySet<int>", "", "create and fill")]
    [InlineData("Dictionary<int[], int>", "", "key")]
    [InlineData("System.Numerics.BigInteger", "", "no member")]
    [InlineData("System.Net.IPAddress", "", "constructor")]
    [InlineData("IComparable", "", "interface")]
    [InlineData("(int, object)", "", "which type")]
    [InlineData("(int, int, int, int, int, int, int, object Last)", "", "which type")]
    [InlineData("V", "public abstract class V;", "abstract")]
    [InlineData("V", "[JsonDerivedType(typeof(W))] public abstract class V; public class W : V;", "discriminator")]
    [InlineData("V", "[JsonDerivedType(typeof(W), 1)] public abstract class V; public class W : V { public int A { get; } }", "W.A")]
    [InlineData("V", "public class V { public int A { get; private set; } }", "V.A")]
    [InlineData("V", "public class V { public List<int> A { get; } = []; }", "V.A")]
    [InlineData("V", "public partial class V { [Encrypted] public partial int A { get; private set; } }", "V.A")]
    [InlineData("V", "public class V { public int A { private get; set; } }", "V.A")]
    [InlineData("V", "public class V { internal int A { get; set; } }", "V.A")]
    [InlineData("V", "public class V { public readonly int A = 1; }", "V.A")]
    [InlineData("V", "public class V { int _a; public int A => _a; public void Add() => _a++; }", "V._a")]
    [InlineData(
        "V",
        "public class V { [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] public object? A { get; set; } }",
        "which type"
    )]
    [InlineData("V", "public class B { public int A { get; } } public class V : B;", "B.A")]
    [InlineData("V", "public struct V(int a) { public int A { get; } = a; }", "V.A")]
    [InlineData("V", "public class V { public V(int a) { } public V(string a) { } }", "choose a constructor")]
    [InlineData("V", "public class V(int b) { public int A { get; set; } = b; }", "'b'")]
    [InlineData("V", "public class V : List<int> { public int A { get; set; } }", "V.A")]
    [InlineData("V", "public record V(V? Next, W[] Items); public record W(object A);", "which type")]
    public async Task A_type_that_would_lose_something_is_refused(string type, string declarations, string cause)
    {
        var error = Assert.Single(await Declare(type, declarations).DiagnoseAsync());

        Assert.Equal("EFLD004", error.Id);
        Assert.Contains(cause, error.GetMessage());
        Assert.Contains("HasConversion(...).IsEncrypted()", error.GetMessage());
    }

    [Theory]
    [InlineData("int[][]", "", "[[1], []]")]
    [InlineData("IReadOnlyList<string>", "", "[\"a\"]")]
    [InlineData("ISet<Guid>", "", "new HashSet<Guid> { Guid.Empty }")]
    [InlineData("IReadOnlyDictionary<DayOfWeek, decimal?>", "", "new Dictionary<DayOfWeek, decimal?> { [0] = 1 }")]
    [InlineData("SortedDictionary<Guid, byte[]>", "", "new() { [Guid.Empty] = [1] }")]
    [InlineData("ConcurrentDictionary<string, int>", "", "new() { [\"a\"] = 1 }")]
    [InlineData("Queue<int>", "", "new([1, 2])")]
    [InlineData("LinkedList<int>", "", "new([1, 2])")]
    [InlineData("ObservableCollection<int>", "", "[1, 2]")]
    [InlineData("ImmutableArray<int>", "", "[1, 2]")]
    [InlineData("ReadOnlyMemory<byte>", "", "new byte[] { 1 }")]
    [InlineData("KeyValuePair<string, int>", "", "new(\"a\", 1)")]
    [InlineData("Tuple<string, int>", "", "new(\"a\", 1)")]
    [InlineData("(int Low, int High)", "", "(1, 2)")]
    [InlineData("(int, int, int, int, int, int, int, int, int Last)", "", "(1, 2, 3, 4, 5, 6, 7, 8, 9)")]
    [InlineData("Uri", "", "new(\"https://example.org\")")]
    [InlineData("Version", "", "new(1, 2)")]
    [InlineData("System.Text.Json.Nodes.JsonObject", "", "new() { [\"a\"] = 1 }")]
    [InlineData("V", "public record V(int A, V? Next) { public object Computed => A; }", "new(1, new(2, null))")]
    [InlineData("V", "public readonly record struct V(int A);", "new(1)")]
    [InlineData("V", "public class V(int a) { public int A { get; } = a; }", "new(1)")]
    [InlineData("V", "public struct V { [JsonConstructor] public V(int a) => A = a; public readonly int A; }", "new(1)")]
    [InlineData("V", "public class V { int _a; public int A { get => _a; set => _a = value; } public int B; }", "new() { A = 1, B = 2 }")]
    [InlineData(
        "V",
        "public class V { [JsonInclude] public int A { get; internal set; } [JsonIgnore] public object? B { get; } }",
        "new() { A = 1 }"
    )]
    [InlineData(
        "V",
        "public class V { [JsonObjectCreationHandling(JsonObjectCreationHandling.Populate)] public List<int> A { get; } = []; }",
        "new() { A = { 1 } }"
    )]
    [InlineData("V", "[JsonDerivedType(typeof(W), \"w\")] public interface V; public record W(int A) : V;", "new W(1)")]
    [InlineData(
        "V",
        "[JsonConverter(typeof(AsNull))] public class V { internal V(int a) => A = a; public int A { get; } }" + Converter,
        "new(1)"
    )]
    public async Task A_type_that_is_accepted_does_come_back(string type, string declarations, string value)
    {
        var build = Declare(
            type,
            declarations
                + $$"""
                public static class Program
                {
                    public static string[] Run(Keyring keyring)
                    {
                        {{type}} value = {{value}};
                        var back = CEncryption.A.Decrypt(keyring, CEncryption.A.Encrypt(keyring, value));
                        var options = new System.Text.Json.JsonSerializerOptions { IncludeFields = true };
                        return [System.Text.Json.JsonSerializer.Serialize(value, options),
                            System.Text.Json.JsonSerializer.Serialize(back, options)];
                    }
                }
                """
        );
        using var keyring = Keyring.CreateInMemory();

        Assert.Empty(await build.DiagnoseAsync());
        var json = (string[])Build.Load(build).GetType("Program").GetMethod("Run").Invoke(null, [keyring]);
        Assert.NotEqual("{}", json[0]);
        Assert.Equal(json[0], json[1]);
    }

    [Theory]
    [InlineData("public record V(int A) { public int Twice => A * 2; }", 0)]
    [InlineData("public record V;", 0)]
    [InlineData("public readonly record struct V(int A);", 0)]
    [InlineData("public class V { public int A { get; set; } public int B { get; private set; } }", 1)]
    [InlineData("public class V { [JsonInclude] public int A { get; private set; } }", 0)]
    [InlineData("public class V { [JsonConstructor] private V(int a) => A = a; public int A { get; } }", 0)]
    public async Task A_type_from_another_assembly_is_judged_too(string declaration, int errors)
    {
        var build = new Build("class C { [Encrypted] public V? A { get; set; } }", Packages.Core, new Build(declaration).AsLibrary());

        Assert.Equal(Enumerable.Repeat("EFLD004", errors), (await build.DiagnoseAsync()).Select(error => error.Id));
    }

    private static Build Declare(string type, string declarations) =>
        new($"{Usings} public class C {{ [Encrypted] public required {type} A {{ get; set; }} }} {declarations}");
}
