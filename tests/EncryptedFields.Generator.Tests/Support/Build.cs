using System.Collections.Immutable;
using System.Reflection;
using System.Runtime.Loader;
using Basic.Reference.Assemblies;
using EncryptedFields.Generator.Analyzers;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;

namespace EncryptedFields.Generator.Tests;

public enum Packages
{
    Core,
    EfCoreWithoutOurs,
    All,
}

/// <summary>One run of the real compiler with the generator and the analyzers.</summary>
internal sealed class Build
{
    public const string UserFile = "User.cs";

    private const string Usings = """
        global using System;
        global using System.Collections.Generic;
        global using System.ComponentModel.DataAnnotations.Schema;
        global using System.Linq;
        global using System.Text.Json.Serialization;
        global using EncryptedFields;
        """;

    private static readonly MetadataReference[] Core = [.. Net100.References.All, Reference("EncryptedFields")];
    private static readonly MetadataReference[] EfCore =
    [
        .. new[] { "", ".Abstractions", ".Relational", ".Sqlite" }.Select(part => Reference("Microsoft.EntityFrameworkCore" + part)),
        Reference("Microsoft.Extensions.Logging.Abstractions"),
    ];

    private static readonly MetadataReference Ours = Reference("EncryptedFields.EntityFrameworkCore");

    private readonly Diagnostic[] _fromGenerator;

    public Build(string source, Packages packages = Packages.Core, params MetadataReference[] libraries)
        : this(Compile(source, packages, libraries)) { }

    public Build(CSharpCompilation input)
    {
        Driver = CreateDriver(input).RunGeneratorsAndUpdateCompilation(input, out var output, out var diagnostics);
        Output = output;
        _fromGenerator = [.. diagnostics];
    }

    public static ImmutableArray<DiagnosticAnalyzer> Analyzers { get; } =
    [
        .. typeof(DeclarationAnalyzer)
            .Assembly.GetExportedTypes()
            .Where(type => type.IsSubclassOf(typeof(DiagnosticAnalyzer)))
            .Select(Activator.CreateInstance)
            .Cast<DiagnosticAnalyzer>(),
    ];

    public static MetadataReference[] OtherLibraries { get; } =
    [Reference("Dapper"), Reference("linq2db"), Reference("linq2db.EntityFrameworkCore")];

    public GeneratorDriver Driver { get; }

    public Compilation Output { get; }

    public static GeneratorDriver CreateDriver(CSharpCompilation input) =>
        CSharpGeneratorDriver.Create(
            [new EncryptedFieldsGenerator().AsSourceGenerator()],
            parseOptions: (CSharpParseOptions)input.SyntaxTrees[0].Options,
            driverOptions: new(IncrementalGeneratorOutputKind.None, trackIncrementalGeneratorSteps: true)
        );

    public static CSharpCompilation Compile(
        string source,
        Packages packages = Packages.Core,
        MetadataReference[]? libraries = null,
        NullableContextOptions nullable = NullableContextOptions.Enable,
        CSharpParseOptions? parse = null
    )
    {
        parse ??= new(LanguageVersion.CSharp14);
        return CSharpCompilation.Create(
            "User" + Guid.NewGuid().ToString("N"),
            [CSharpSyntaxTree.ParseText(source, parse, UserFile), CSharpSyntaxTree.ParseText(Usings, parse, "Usings.cs")],
            [.. Core, .. packages == Packages.Core ? [] : EfCore, .. packages == Packages.All ? new[] { Ours } : [], .. libraries ?? []],
            new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true, nullableContextOptions: nullable, warningLevel: 9999)
        );
    }

    public static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Build).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }

    public static Assembly Load(params Build[] builds)
    {
        var context = new AssemblyLoadContext(null);
        return builds.Select(build => context.LoadFromStream(new MemoryStream(build.Emit()))).ToArray()[^1];
    }

    /// <summary>Every warning and error, whoever reports it, and our own diagnostics down to the given severity.</summary>
    public async Task<Diagnostic[]> DiagnoseAsync(DiagnosticSeverity least = DiagnosticSeverity.Warning)
    {
        var all = await Output.WithAnalyzers(Analyzers).GetAllDiagnosticsAsync();
        return
        [
            .. _fromGenerator
                .Concat(all)
                .Where(diagnostic =>
                    diagnostic.Severity >= (diagnostic.Id.StartsWith("EFLD", StringComparison.Ordinal) ? least : DiagnosticSeverity.Warning)
                ),
        ];
    }

    public byte[] Emit()
    {
        using var image = new MemoryStream();
        Assert.DoesNotContain(Output.Emit(image).Diagnostics, diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
        return image.ToArray();
    }

    public MetadataReference AsLibrary() => MetadataReference.CreateFromImage(Emit());

    private static PortableExecutableReference Reference(string name) =>
        MetadataReference.CreateFromFile(Path.Combine(AppContext.BaseDirectory, name + ".dll"));
}
