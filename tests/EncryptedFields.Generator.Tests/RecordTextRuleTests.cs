using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Tests;

[Trait("Speed", "Slow")]
public class RecordTextRuleTests
{
    private const string Printing = "public record R([property: Encrypted] string A);";

    [Theory]
    [InlineData(Printing, true)]
    [InlineData("public record struct R([property: Encrypted] string A);", true)]
    [InlineData("public record B([property: Encrypted] string A); public record R(string A) : B(A);", true)]
    [InlineData(
        "public record B([property: Encrypted] string A); public record R { public R(string a) => B = new(a); public B B { get; } }",
        true
    )]
    [InlineData(
        "public record B([property: Encrypted] string A); public record Box<T>(T It); "
            + "public record R { public R(string a) => It = new(new(new(a))); public Box<Box<B>> It { get; } }",
        true
    )]
    [InlineData(
        "public record B { public virtual string? A { get; set; } } "
            + "public partial record R : B { public R(string a) => A = a; [Encrypted] public override partial string? A { get; set; } }",
        true
    )]
    [InlineData(
        "public partial record B { [Encrypted] public virtual partial string? A { get; set; } } "
            + "public partial record R : B { public R(string a) => A = a; [Encrypted] public override partial string? A { get; set; } }",
        false
    )]
    [InlineData(
        "public record Node<T>(Node<Node<T>>? Next); public record R { public R(string a) { } public Node<int>? It { get; } }",
        false
    )]
    [InlineData(
        "public record Node<T>(Node<Node<T>>? Next); public record B([property: Encrypted] string A); "
            + "public record R { public R(string a) => B = new(a); public Node<int>? It { get; } public B B { get; } }",
        true
    )]
    [InlineData(
        "public class O<T> { public record Node(O<T[]>.Node? Next); } "
            + "public record R { public R(string a) { } public O<int>.Node? It { get; } }",
        false
    )]
    [InlineData("public class R(string a) { [Encrypted] public string A { get; set; } = a; }", false)]
    [InlineData("public record R { public R(string a) => A = a; [Encrypted] internal string A { get; set; } }", false)]
    [InlineData("public partial record R { public R(string a) => A = a; [Encrypted] public partial string? A { get; set; } }", false)]
    [InlineData("public record R([property: Encrypted] string A) { public override string ToString() => nameof(R); }", false)]
    [InlineData(
        "public sealed record R([property: Encrypted] string A) { private bool PrintMembers(System.Text.StringBuilder b) => false; }",
        false
    )]
    public async Task A_record_is_flagged_exactly_if_it_prints_the_value(string declarations, bool prints)
    {
        var build = new Build(declarations + """ public static class P { public static string Run() => $"{new R("secret")}"; }""");

        Assert.Equal(
            prints ? ["EFLD107", "EFLD108"] : [],
            (await build.DiagnoseAsync(DiagnosticSeverity.Info)).Select(flag => flag.Id).Order()
        );
        Assert.Equal(prints, ((string)Build.Load(build).GetType("P").GetMethod("Run").Invoke(null, null)).Contains("secret"));
    }

    [Theory]
    [InlineData("r.ToString()", 1)]
    [InlineData("_ = r?.ToString()", 1)]
    [InlineData("_ = text + r", 1)]
    [InlineData("text += r", 1)]
    [InlineData("string.Format(text, r)", 1)]
    [InlineData("string.Join(text, all)", 1)]
    [InlineData("Console.WriteLine(r)", 1)]
    [InlineData("Console.WriteLine(text, 1, 2, 3, r)", 1)]
    [InlineData("new System.Text.StringBuilder().Append($\"{r}\")", 1)]
    [InlineData("log.LogInformation(text, 1, r)", 1)]
    [InlineData("_ = $\"{r.A.Length} {all}\"", 0)]
    [InlineData("all.Add(r with { A = text })", 0)]
    [InlineData("_ = r == all[0]", 0)]
    public async Task Each_way_of_making_text_is_flagged_once(string statement, int count)
    {
        var build = new Build(
            $"using Microsoft.Extensions.Logging; {Printing} "
                + $"class P {{ void Run(R r, List<R> all, string text, ILogger log) {{ {statement}; }} }}",
            Packages.All
        );

        Assert.Equal(Enumerable.Repeat("EFLD108", count), (await build.DiagnoseAsync()).Select(flag => flag.Id));
    }

    [Theory]
    [InlineData(Printing, 1)]
    [InlineData("public record R(string A);", 0)]
    [InlineData("public partial record R { [Encrypted] public partial string? A { get; set; } }", 0)]
    public async Task A_record_from_another_assembly_is_judged_too(string declaration, int count)
    {
        var build = new Build("class P { string Run(R r) => r.ToString(); }", Packages.Core, new Build(declaration).AsLibrary());

        Assert.Equal(Enumerable.Repeat("EFLD108", count), (await build.DiagnoseAsync()).Select(flag => flag.Id));
    }
}
