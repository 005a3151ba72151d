using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Diagnostics;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>Explains each <c>[Encrypted]</c> declaration that the generator skips, and marks the others whose name can be pinned.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class DeclarationAnalyzer : DiagnosticAnalyzer
{
    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(
            Rules.Placement,
            Rules.UnstorableType,
            Rules.HiddenType,
            Rules.LossyJson,
            Rules.ContradictoryOptions,
            Rules.InvalidOption,
            Rules.InvalidBinding,
            Rules.InvalidOwner,
            Rules.PartialShape,
            Rules.NameClash,
            Rules.BypassingOverride,
            Rules.IgnoredAttribute,
            UsageRules.UnpinnedName
        );

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        // Scaffolded entities count as generated code, and their mistakes matter as much.
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterSymbolAction(CheckType, SymbolKind.NamedType);
        context.RegisterSyntaxNodeAction(CheckParameter, SyntaxKind.Parameter);
    }

    private static void CheckType(SymbolAnalysisContext context)
    {
        var entity = new Entity((INamedTypeSymbol)context.Symbol, context.Compilation, context.CancellationToken);
        foreach (var property in entity.Properties.Where(property => !entity.IsBlocked(property)))
        {
            Report(entity.ProblemOf(property), property.Symbol, property.Location);
            if (property.Option("Name") is null && entity.IsValid(property))
            {
                var name = property.Symbol.ShortName();
                context.ReportDiagnostic(
                    Diagnostic.Create(
                        UsageRules.UnpinnedName,
                        property.Location,
                        ImmutableDictionary<string, string?>.Empty.Add(FixProperties.FieldName, name),
                        name
                    )
                );
            }
        }

        foreach (
            var property in entity
                .Symbol.GetMembers()
                .OfType<IPropertySymbol>()
                .Where(property => property.IsOverride && property.EncryptedAttribute() is null)
        )
        {
            Report(ShapeRules.CheckOverride(entity, property, null), property, property.Locations[0]);
        }

        void Report(Problem? problem, IPropertySymbol property, Location location)
        {
            if (problem is not null)
            {
                context.ReportDiagnostic(Diagnostic.Create(problem.Rule, location, property.ShortName(), problem.Explanation));
            }
        }
    }

    /// <summary>Where a parameter declares no property, the compiler drops a <c>property:</c> attribute with only a warning.</summary>
    private static void CheckParameter(SyntaxNodeAnalysisContext context)
    {
        var parameter = (ParameterSyntax)context.Node;
        foreach (
            var attribute in parameter
                .AttributeLists.Where(list => list.Target?.Identifier.ValueText == "property")
                .SelectMany(list => list.Attributes)
        )
        {
            if (
                context.SemanticModel.GetTypeInfo(attribute, context.CancellationToken).Type.IsEncryptedAttribute()
                && context.SemanticModel.GetDeclaredSymbol(parameter, context.CancellationToken) is { ContainingType: { } type } symbol
                && !type.GetMembers(symbol.Name)
                    .Any(member => member.DeclaringSyntaxReferences.Any(part => part.GetSyntax(context.CancellationToken) == parameter))
            )
            {
                context.ReportDiagnostic(
                    Diagnostic.Create(
                        Rules.IgnoredAttribute,
                        attribute.GetLocation(),
                        symbol.ShortName(),
                        "this parameter declares no property, so the compiler ignores the attribute; "
                            + "put [Encrypted] where the property is declared"
                    )
                );
            }
        }
    }
}
