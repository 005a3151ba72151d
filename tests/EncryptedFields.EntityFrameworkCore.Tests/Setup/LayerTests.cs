using System.Text.RegularExpressions;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Keeps the folders of the EF Core package in one direction: each uses only those before it.</summary>
public class LayerTests
{
    private const string Package = "EncryptedFields.EntityFrameworkCore";

    private static readonly string[] Layers =
    [
        "Databases",
        "Expressions",
        "Services",
        "Metadata",
        "Auditing",
        "Scope",
        "Commits",
        "Columns",
        "Companions",
        "Model",
        "Adoption",
        "PlaintextColumns",
        "Rows",
        "Holders",
        "Owners",
        "Watcher",
        "CompilerServices",
        "Mapping",
        "Choices",
        "Constraints",
        "SqlWarnings",
        "Migrations",
        "Logging",
        "Readiness",
        "Translation",
        "Search",
        "Computing",
        "Query",
        "Scans",
        "Saving",
        "Bulk",
        "Reencryption",
        "Inventory",
        "KeyTable",
        "Setup",
    ];

    private static readonly Source[] Sources = ReadSources();

    [Fact]
    public void Every_folder_has_a_place_in_the_order() =>
        Assert.Equal(Layers.Order(), Sources.Select(file => file.Layer).Distinct().Order());

    [Fact]
    public void Every_file_holds_a_type_of_its_name() =>
        Assert.Empty(Sources.Where(file => !file.Types.Any(type => type.Name == file.Name)).Select(file => file.Name));

    [Fact]
    public void An_internal_type_is_in_the_namespace_of_its_folder() =>
        Assert.Empty(
            Sources
                .Where(file => !file.Types.Any(type => type.IsPublic) && !Regex.IsMatch(file.Code, $"namespace {Package}.{file.Layer}[.;]"))
                .Select(file => file.Name)
        );

    [Fact]
    public void No_folder_uses_a_later_one() => Assert.Empty(Sources.SelectMany(UsesOfLaterLayers));

    [Theory]
    [InlineData($"using {Package}.Query;")]
    [InlineData("class A { Query.SqlGuard guard; }")]
    [InlineData("class A { ReencryptionReport report; }")]
    public void A_use_of_a_later_folder_is_noticed(string code) => Assert.NotEmpty(UsesOfLaterLayers(new Source("Model", "A", code)));

    // An internal type takes a using or a qualified name. A public one is in a namespace that all files see.
    private static IEnumerable<string> UsesOfLaterLayers(Source file) =>
        from other in Sources
        where Array.IndexOf(Layers, other.Layer) > Array.IndexOf(Layers, file.Layer)
        from type in other.Types
        let pattern = type.IsPublic ? $@"\b{type.Name}\b" : $@"using {Package}\.{other.Layer}[.;]|\b{other.Layer}\.{type.Name}\b"
        where file.Code.Contains(type.IsPublic ? type.Name : other.Layer) && Regex.IsMatch(file.Code, pattern)
        select $"{file.Layer}/{file.Name} uses {other.Layer}";

    private static Source[] ReadSources()
    {
        var root = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Join(root!.FullName, "EncryptedFields.sln")))
        {
            root = root.Parent;
        }

        var folders = new DirectoryInfo(Path.Join(root.FullName, "src", Package))
            .GetDirectories()
            .Where(folder => folder.Name is not ("bin" or "obj"));
        return
        [
            .. from folder in folders
            from file in folder.GetFiles("*.cs", SearchOption.AllDirectories)
            let code = Regex.Replace(File.ReadAllText(file.FullName), @"^\s*//.*$", "", RegexOptions.Multiline)
            select new Source(folder.Name, Path.GetFileNameWithoutExtension(file.Name), code),
        ];
    }

    private sealed record Source(string Layer, string Name, string Code)
    {
        public (string Name, bool IsPublic)[] Types { get; } =
        [
            .. Regex
                .Matches(Code, @"^(public|internal) (?:[a-z]+ )+(\w+)", RegexOptions.Multiline)
                .Select(match => (match.Groups[2].Value, match.Groups[1].Value == "public")),
        ];
    }
}
