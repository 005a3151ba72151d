namespace EncryptedFields.Generator.Tests;

/// <summary>EFLD004 beside the run-time check, which alone judges a type that stands for a type parameter.</summary>
[Trait("Speed", "Slow")]
public class JsonAgreementTests
{
    [Theory]
    [InlineData("public int B { get; private set; }", true)]
    [InlineData("internal int B { get; set; }", true)]
    [InlineData("public readonly int B = 1;", true)]
    [InlineData("public object? B { get; set; }", true)]
    [InlineData("public List<int> B { get; } = [];", true)]
    [InlineData("public W? B { get; set; } public class W : List<int> { public int C; }", true)]
    [InlineData("public W? B { get; set; } public abstract class W;", true)]
    [InlineData("public W? B { get; set; } public class W { int _c; public int Next() => _c++; }", true)]
    [InlineData("public W? B { get; set; } public class W { public event Action? C; public void Raise() => C?.Invoke(); }", true)]
    [InlineData("public int B { private get; set; }", true)]
    [InlineData("int _b; public int Next() => _b++;", true)]
    [InlineData("public int B;", false)]
    [InlineData("public object B => A;", false)]
    [InlineData("[JsonInclude] internal int B { get; set; }", false)]
    [InlineData("[JsonIgnore] internal object? B { get; set; }", false)]
    [InlineData("int _b; public int B { get => _b; set => _b = value; }", false)]
    [InlineData("public int B { get; set => field = value; }", false)]
    [InlineData("public event Action? B; public void Raise() => B?.Invoke();", false)]
    [InlineData("[JsonExtensionData] public Dictionary<string, object>? B { get; set; }", false)]
    public async Task Both_give_one_verdict(string members, bool refused) => Assert.Equal((refused, refused), await JudgeAsync(members));

    [Fact]
    public async Task Only_the_compiler_sees_that_a_computed_property_does_not_use_a_private_field() =>
        Assert.Equal((true, false), await JudgeAsync("int _b; public int Next() => _b++; public int Twice => A * 2;"));

    private static async Task<(bool ByCompiler, bool AtRunTime)> JudgeAsync(string members)
    {
        var type = $"public class V {{ public int A {{ get; set; }} {members} }}";
        var errors = await new Build(type + " class C { [Encrypted] public V? A { get; set; } }").DiagnoseAsync();
        var run = Build
            .Load(
                new Build(
                    type
                        + """
                        public class G<T> { [Encrypted] public T? A { get; set; } }
                        public static class P { public static void Run(Keyring keyring) => GEncryption<V>.A.Encrypt(keyring, new V()); }
                        """
                )
            )
            .GetType("P")
            .GetMethod("Run")
            .CreateDelegate<Action<Keyring>>();
        using var keyring = Keyring.CreateInMemory();
        var thrown = Record.Exception(() => run(keyring));

        Assert.All(errors, error => Assert.Equal("EFLD004", error.Id));
        Assert.True(thrown?.GetBaseException() is null or FieldConfigurationException, thrown?.ToString());
        return (errors.Length > 0, thrown is not null);
    }
}
