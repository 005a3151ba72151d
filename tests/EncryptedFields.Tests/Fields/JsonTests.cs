using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public partial class JsonTests
{
    public static TheoryData<string> Sources => ["reflection", "context", "type info"];

    [Theory]
    [MemberData(nameof(Sources))]
    public void WholeTypesComeBack(string source)
    {
        var address = new Address("Zoë <&>", DayOfWeek.Monday, new Point(1, 2)) { Floor = 3 };
        Assert.Equal(address, Json<Address>(source).RoundTrip(address));
        Assert.Equal((7, Secret), Json<(int, string)>(source).RoundTrip((7, Secret)));
        Assert.Equal(new Point(1, 2), Json<Point?>(source).RoundTrip(new Point(1, 2)));
        Assert.Equal([new Circle(2)], Json<List<Shape>>(source).RoundTrip([new Circle(2)]));
        Assert.Equal(new() { ['é'] = 'x' }, Json<Dictionary<char, char>>(source).RoundTrip(new() { ['é'] = 'x' }));
    }

    [Theory]
    [MemberData(nameof(Sources))]
    public void PublicFieldsAreKept(string source) =>
        Assert.Equal(
            """{"Line":"a","Day":1,"Place":null,"Length":1,"Floor":3}""",
            Encoding.UTF8.GetString(Json<Address>(source).GetPayload(new Address("a", DayOfWeek.Monday, null) { Floor = 3 }))
        );

    [Theory]
    [MemberData(nameof(Sources))]
    public void LossyTypesAreRefused(string source)
    {
        Fails<FieldConfigurationException>(() => Json<List<Locked>>(source), "Locked.Code");
        Fails<FieldConfigurationException>(() => Json<Dictionary<string, object>>(source), "'object'");
        Fails<FieldConfigurationException>(() => Json<Hidden>(source), "Hidden.Code");
        Fails<FieldConfigurationException>(() => Json<Opaque>(source), "Opaque._total");
        Fails<FieldConfigurationException>(() => Json<Tags>(source), "Tags.Owner");
    }

    [Theory]
    [MemberData(nameof(Sources))]
    public void LossyValuesAreRefused(string source)
    {
        var cycle = new Node();
        cycle.Next = cycle;
        Fails<EncryptionException>(() => Json<Node>(source).Encrypt(Keys, cycle), "cycle");
        Fails<EncryptionException>(() => Json<Node>(source).Encrypt(Keys, new Node { Next = new Leaf() }), "Leaf");
        Fails<EncryptionException>(() => Json<Stack<int>>(source).Encrypt(Keys, new([1, 2])), "whole");
        Fails<EncryptionException>(() => Json<(int, string)>(source).Encrypt(Keys, (1, Secret + '\uD800')), "surrogate");
        Fails<EncryptionException>(() => Json<Dictionary<char, char>>(source).Encrypt(Keys, new() { ['a'] = '\uD800' }), "surrogate");
    }

    [Fact]
    public void HandBuiltContractThatOmitsAFieldIsRefused()
    {
        var resolver = new DefaultJsonTypeInfoResolver();
        var contract =
            (JsonTypeInfo<Address>)resolver.GetTypeInfo(typeof(Address), new JsonSerializerOptions { TypeInfoResolver = resolver });
        Fails<FieldConfigurationException>(() => new EncryptedField<Address>(Member, null, contract), "Address.Floor");
    }

    [Fact]
    public void LossPastAThousandTypesIsRefused() =>
        Fails<FieldConfigurationException>(() => Json<(Tree, Locked)>("reflection"), "Locked.Code");

    [Fact]
    public void ContextMustListTheType() => Fails<FieldConfigurationException>(() => Json<Uri[]>("context"), "JsonSerializable");

    [Fact]
    public void DictionaryMayComeBackInAnotherOrder()
    {
        var values = new ConcurrentDictionary<int, int>(Enumerable.Range(0, 200).ToDictionary(number => number * number));
        Assert.Equal(values.OrderBy(pair => pair.Key), Field<ConcurrentDictionary<int, int>>().RoundTrip(values).OrderBy(pair => pair.Key));
    }

    [Fact]
    public void JsonOfAnotherShapeIsNotQuoted() =>
        Unreadable(DecryptionFailure.WrongType, () =>
            Field<Dictionary<string, int>>().Decrypt(Keys, Field<Dictionary<string, string>>().Encrypt(Keys, new() { [Secret] = Secret }))
        );

    private static EncryptedField<T> Json<T>(string source) =>
        new(
            Member,
            new() { JsonContext = source == "context" ? typeof(Context) : null },
            source == "type info" ? (JsonTypeInfo<T>)JsonSerializerOptions.Default.GetTypeInfo(typeof(T)) : null
        );

    internal sealed record Address(string Line, DayOfWeek Day, Point? Place)
    {
        public int Floor;

        public int Length => Line.Length;
    }

    internal readonly record struct Point(int X, int Y);

    [JsonDerivedType(typeof(Circle), "circle")]
    internal abstract record Shape;

    internal sealed record Circle(int Radius) : Shape;

    internal sealed class Locked
    {
        public string Code { get; private set; }
    }

    internal sealed class Hidden
    {
        public string Name { get; set; }

        internal string Code { get; set; }
    }

    internal sealed class Opaque
    {
        private int _total;

        public int Add(int amount) => _total += amount;
    }

    internal sealed class Tags : List<string>
    {
        public string Owner { get; set; }
    }

    internal class Node
    {
        public Node Next { get; set; }
    }

    internal sealed class Leaf : Node;

    // Each level has four times the types of the one above, so the last has 1,024.
    internal sealed record Tree(Limb<int[]> A, Limb<long[]> B, Limb<bool[]> C, Limb<byte[]> D);

    internal sealed record Limb<T>(Bough<T[]> A, Bough<List<T>> B, Bough<IList<T>> C, Bough<Queue<T>> D);

    internal sealed record Bough<T>(Branch<T[]> A, Branch<List<T>> B, Branch<IList<T>> C, Branch<Queue<T>> D);

    internal sealed record Branch<T>(Twig<T[]> A, Twig<List<T>> B, Twig<IList<T>> C, Twig<Queue<T>> D);

    internal sealed record Twig<T>(T[] A, List<T> B, IList<T> C, Queue<T> D);

    [JsonSerializable(typeof(Address))]
    [JsonSerializable(typeof((int, string)))]
    [JsonSerializable(typeof(List<Shape>))]
    [JsonSerializable(typeof(List<Locked>))]
    [JsonSerializable(typeof(Dictionary<char, char>))]
    [JsonSerializable(typeof(Dictionary<string, object>))]
    [JsonSerializable(typeof(Hidden))]
    [JsonSerializable(typeof(Opaque))]
    [JsonSerializable(typeof(Tags))]
    [JsonSerializable(typeof(Node))]
    [JsonSerializable(typeof(Stack<int>))]
    internal sealed partial class Context : JsonSerializerContext;
}
