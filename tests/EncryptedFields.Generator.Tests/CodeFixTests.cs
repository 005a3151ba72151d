using EncryptedFields.CodeFixes;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;

namespace EncryptedFields.Generator.Tests;

public class CodeFixTests
{
    private const string Query = "class Q { int Run(Microsoft.EntityFrameworkCore.DbSet<C> all) => all.Count(c => c.A == \"a\"); }";

    [Theory]
    [InlineData("[Encrypted]", "[Encrypted(Searchable = true)]")]
    [InlineData("[Encrypted(PadTo = 8)]", "[Encrypted(PadTo = 8, Searchable = true)]")]
    [InlineData("[Encrypted(Searchable = false, PadTo = 8)]", "[Encrypted(Searchable = true, PadTo = 8)]")]
    public async Task Searchable_is_set(string before, string after)
    {
        const string Source = "public class C { @ public string? A { get; set; } } " + Query;

        Assert.Equal(Source.Replace("@", after), await FixAsync(new AddSearchableFix(), Source.Replace("@", before)));
    }

    [Theory]
    [InlineData("public record C([property: Encrypted@] string A);")]
    [InlineData("public partial class C { [Encrypted@] public partial string? A { get; set; } }")]
    [InlineData("public class B<T> { [Encrypted@] public virtual string? A { get; set; } } public class C : B<int>;")]
    public async Task Searchable_is_set_in_the_project_that_declares_the_property(string model) =>
        Assert.Equal(model.Replace("@", "(Searchable = true)"), await FixAsync(new AddSearchableFix(), model.Replace("@", ""), Query));

    [Theory]
    [InlineData("all.Count(c => c.A == \"a\")")]
    [InlineData("all.Count(c => c.A!.StartsWith(\"ab\"))")]
    [InlineData("all.OrderBy(c => c.A)")]
    [InlineData("all.Select(c => c.A).Distinct()")]
    [InlineData("all.Count(c => c.B == c.A)")]
    public async Task Scannable_is_set_in_the_project_that_declares_the_property(string query)
    {
        const string Model =
            "public class C { [Encrypted@] public string? A { get; set; } [Encrypted(Scannable = true)] public string? B { get; set; } }";
        var use = $"class Q {{ object Run(Microsoft.EntityFrameworkCore.DbSet<C> all) => {query}; }}";

        Assert.Equal(Model.Replace("@", "(Scannable = true)"), await FixAsync(new AddScannableFix(), Model.Replace("@", ""), use));
    }

    [Fact]
    public async Task Searchable_is_not_offered_for_json() =>
        Assert.Null(
            await FixAsync(
                new AddSearchableFix(),
                "public class C { [Encrypted] public int[]? A { get; set; } } " + Query.Replace("\"a\"", "new int[0]")
            )
        );

    [Theory]
    [InlineData("public @class C { [Encrypted] public partial string? A { get; set; } }")]
    [InlineData("@class O { public partial class C { [Encrypted] public partial string? A { get; set; } } }")]
    public async Task Partial_is_added_wherever_it_is_missing(string source) =>
        Assert.Equal(source.Replace("@", "partial "), await FixAsync(new AddPartialFix(), source.Replace("@", "")));

    [Theory]
    [InlineData("partial struct C { [Encrypted] public partial string? A { get; set; } }")]
    [InlineData("partial class C { [Encrypted] public partial string? A { get; } }")]
    public async Task Partial_is_not_offered_where_it_would_not_help(string source) =>
        Assert.Null(await FixAsync(new AddPartialFix(), source));

    [Theory]
    [InlineData("public class C { [Encrypted@] public string? A { get; set; } }", "C")]
    [InlineData("public record C([property: Encrypted@] string A);", "C")]
    [InlineData("namespace N; public class O { public class C { [Encrypted@] public string? A { get; set; } } }", "N.OC")]
    public async Task The_pinned_name_is_the_one_that_the_field_had(string source, string type)
    {
        var pinned = await FixAsync(new PinNameFix(), source.Replace("@", ""));

        Assert.Equal(source.Replace("@", "(Name = \"C.A\")"), pinned);
        Assert.Equal(
            "C.A",
            ((dynamic)Build.Load(new Build(source.Replace("@", ""))).GetType(type + "Encryption").GetProperty("A").GetValue(null)).Name
        );
    }

    /// <summary>
    /// Fixes the one diagnostic of the last project, checks that all then compiles cleanly, and gives the first project's text.
    /// Null if no fix is offered.
    /// </summary>
    private static async Task<string?> FixAsync(CodeFixProvider fix, params string[] projects)
    {
        using var workspace = new AdhocWorkspace();
        var solution = workspace.CurrentSolution;
        var documents = new List<DocumentId>();
        foreach (var source in projects)
        {
            var input = Build.Compile(source, Packages.All);
            var project = solution
                .AddProject(input.AssemblyName, input.AssemblyName, LanguageNames.CSharp)
                .WithCompilationOptions(input.Options)
                .WithParseOptions(input.SyntaxTrees[0].Options)
                .WithMetadataReferences(input.References)
                .WithProjectReferences(documents.Select(earlier => new ProjectReference(earlier.ProjectId)));
            var document = project.AddDocument("Usings.cs", input.SyntaxTrees[1].GetText()).Project.AddDocument(Build.UserFile, source);
            documents.Add(document.Id);
            solution = document.Project.Solution;
        }

        var actions = new List<CodeAction>();
        var diagnostic = Assert.Single(await DiagnoseAsync(documents[^1]), found => fix.FixableDiagnosticIds.Contains(found.Id));
        await fix.RegisterCodeFixesAsync(
            new CodeFixContext(solution.GetDocument(documents[^1]), diagnostic, (action, _) => actions.Add(action), default)
        );
        if (actions.Count == 0)
        {
            return null;
        }

        solution = (await Assert.Single(actions).GetOperationsAsync(default)).OfType<ApplyChangesOperation>().Single().ChangedSolution;
        foreach (var document in documents)
        {
            Assert.DoesNotContain(await DiagnoseAsync(document), left =>
                left.Severity >= DiagnosticSeverity.Warning || left.Id == diagnostic.Id
            );
        }

        return (await solution.GetDocument(documents[0]).GetTextAsync()).ToString();

        async Task<Diagnostic[]> DiagnoseAsync(DocumentId document) =>
            await new Build((CSharpCompilation)await solution.GetProject(document.ProjectId).GetCompilationAsync()).DiagnoseAsync(
                DiagnosticSeverity.Hidden
            );
    }
}
