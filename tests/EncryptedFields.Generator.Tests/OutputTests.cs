using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace EncryptedFields.Generator.Tests;

public class OutputTests
{
    private const string Patient = """
        namespace Clinic;

        public partial class Patient
        {
            public Guid Id { get; set; }
            [Encrypted(Searchable = true, IgnoreCase = true)] public string Email { get; set; } = "";
            [Encrypted] public byte[]? Scan { get; set; }
            [Encrypted(BindTo = nameof(Id))] public partial string? Ssn { get; set; }
        }
        """;

    static OutputTests() => VerifySourceGenerators.Initialize();

    [Fact]
    public Task Class_with_EF_Core() => Snapshot(new Build(Patient, Packages.All));

    [Fact]
    public Task Nested_record_without_EF_Core() =>
        Snapshot(
            new Build(
                """
                public partial class Bank<TKey> where TKey : struct
                {
                    internal partial record Account(TKey Id, [property: Encrypted] string Owner)
                    {
                        [Encrypted] public partial decimal Limit { get; init; } = 100m;
                    }
                }
                """
            )
        );

    [Theory]
    [InlineData("Classes.cs", true, Packages.All)]
    [InlineData("Classes.cs", false, Packages.Core)]
    [InlineData("Records.cs", true, Packages.Core)]
    [InlineData("Records.cs", false, Packages.All)]
    public async Task Every_shape_compiles_without_a_warning(string file, bool nullable, Packages packages)
    {
        var source = Build.Resource(file);
        if (!nullable)
        {
            source = source.Replace("#nullable enable", "#pragma warning disable CS8632");
        }

        var build = new Build(
            Build.Compile(
                source,
                packages,
                nullable: NullableContextOptions.Disable,
                parse: new(LanguageVersion.CSharp14, DocumentationMode.Diagnose)
            )
        );

        Assert.Empty(await build.DiagnoseAsync());
        Assert.NotEmpty(build.Emit());
    }

    [Fact]
    public async Task Without_an_initializer_the_output_is_CSharp_13() =>
        Assert.Empty(await new Build(Build.Compile(Patient, Packages.All, parse: new(LanguageVersion.CSharp13))).DiagnoseAsync());

    [Fact]
    public void The_attribute_is_known_by_its_type_and_not_by_its_spelling()
    {
        var build = new Build(
            """
            using Secret = EncryptedFields.EncryptedAttribute;
            public record Aliased([property: Secret] int A);
            namespace Foreign { class EncryptedAttribute : Attribute; class Other { [Encrypted] public int A { get; set; } } }
            """
        );

        Assert.Contains("AliasedEncryption", Assert.Single(build.Driver.GetRunResult().GeneratedTrees).ToString());
    }

    [Theory]
    [InlineData(Packages.Core, 0)]
    [InlineData(Packages.EfCoreWithoutOurs, 0)]
    [InlineData(Packages.All, 1)]
    public void The_watch_for_missing_setup_starts_wherever_our_EF_Core_package_is(Packages packages, int files)
    {
        var trees = new Build("class Empty;", packages).Driver.GetRunResult().GeneratedTrees;

        Assert.Equal(files, trees.Length);
        Assert.All(trees, tree => Assert.Contains("WatchForMissingSetup", tree.ToString()));
    }

    [Theory]
    [InlineData("public Guid Id", "public int Added() => 1; public Guid Id", false)]
    [InlineData("namespace Clinic;", "namespace Clinic;\n// Moves every line.\nclass Unrelated;", false)]
    [InlineData("IgnoreCase = true", "IgnoreCase = false", true)]
    public void Output_is_written_again_only_after_an_edit_that_matters(string before, string after, bool matters)
    {
        var first = Build.Compile(Patient, Packages.All);
        var driver = Build.CreateDriver(first).RunGenerators(first);
        var tree = first.SyntaxTrees[0];
        var edited = first.ReplaceSyntaxTree(
            tree,
            CSharpSyntaxTree.ParseText(Patient.Replace(before, after), (CSharpParseOptions)tree.Options, tree.FilePath)
        );

        Assert.Equal(matters ? 1 : 0, Rewritten(driver.RunGenerators(edited), expectedOutputs: 2));
    }

    [Theory]
    [InlineData("Classes.cs")]
    [InlineData("Records.cs")]
    public void Every_shape_stays_cached_when_another_file_is_added(string file)
    {
        var first = Build.Compile(Build.Resource(file), Packages.All);
        var driver = Build.CreateDriver(first).RunGenerators(first);
        var edited = first.AddSyntaxTrees(
            CSharpSyntaxTree.ParseText(
                "class Unrelated { [Obsolete] int A { get; set; } }",
                (CSharpParseOptions)first.SyntaxTrees[0].Options
            )
        );

        Assert.Equal(0, Rewritten(driver.RunGenerators(edited), driver.GetRunResult().GeneratedTrees.Length));
    }

    private static int Rewritten(GeneratorDriver driver, int expectedOutputs)
    {
        var outputs = driver
            .GetRunResult()
            .Results[0]
            .TrackedOutputSteps.SelectMany(step => step.Value)
            .SelectMany(run => run.Outputs)
            .ToArray();
        Assert.Equal(expectedOutputs, outputs.Length);
        return outputs.Count(output => output.Reason != IncrementalStepRunReason.Cached);
    }

    private static SettingsTask Snapshot(Build build) =>
        Verify(build.Driver).UseDirectory("Snapshots").DisableDiff().ScrubLinesContaining("GeneratedCode(");
}
