using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>
/// Refuses a DbContext over encrypted entities in a project without the EF Core package. Nothing could notice at run
/// time, because the code that would is in that package.
/// </summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class MissingPackageAnalyzer : DiagnosticAnalyzer
{
    private const string EfCore = "Microsoft.EntityFrameworkCore.";

    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } = ImmutableArray.Create(Rules.MissingEfPackage);

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterCompilationStartAction(static start =>
        {
            if (
                !start.Compilation.GetTypesByMetadataName(EfCore + "DbContext").IsEmpty
                && !Names.ReferencesEfPackage(start.Compilation)
                && DeclaresContext(start.Compilation.Assembly.GlobalNamespace)
            )
            {
                start.RegisterSymbolAction(CheckType, SymbolKind.NamedType);
                start.RegisterOperationAction(CheckCall, OperationKind.Invocation);
            }
        });
    }

    private static bool IsContext(INamedTypeSymbol type) => type.SelfAndBases().Any(level => level.Is(EfCore + "DbContext"));

    private static bool DeclaresContext(INamespaceOrTypeSymbol container) =>
        container is INamedTypeSymbol type
            ? IsContext(type) || type.GetTypeMembers().Any(DeclaresContext)
            : container.GetMembers().OfType<INamespaceOrTypeSymbol>().Any(DeclaresContext);

    private static void CheckType(SymbolAnalysisContext context)
    {
        var type = (INamedTypeSymbol)context.Symbol;
        var configured = type.AllInterfaces.Where(contract => contract.Is(EfCore + "IEntityTypeConfiguration"));
        Check(configured, type.Locations[0], context.ReportDiagnostic);
        if (!IsContext(type))
        {
            return;
        }

        // A set that a base class of this project declares is reported there, unless it takes its entity from here.
        var inherited = type
            .BaseType.SelfAndBases()
            .Where(level => level.IsGenericType || !level.ContainingAssembly.SameAs(type.ContainingAssembly));
        Check(inherited.SelectMany(Sets).Select(set => set.Type), type.Locations[0], context.ReportDiagnostic);
        foreach (var set in Sets(type))
        {
            Check([set.Type], set.Locations[0], context.ReportDiagnostic);
        }
    }

    private static IEnumerable<IPropertySymbol> Sets(INamedTypeSymbol context) =>
        context.GetMembers().OfType<IPropertySymbol>().Where(property => property.Type.Is(EfCore + "DbSet"));

    private static void CheckCall(OperationAnalysisContext context)
    {
        var call = (IInvocationOperation)context.Operation;
        if (
            call.TargetMethod.Name
                is "Entity"
                    or "SharedTypeEntity"
                    or "Owned"
                    or "OwnsOne"
                    or "OwnsMany"
                    or "ComplexProperty"
                    or "ComplexCollection"
                    or "HasOne"
                    or "HasMany"
                    or "HasValue"
                    or "UsingEntity"
                    or "ApplyConfiguration"
                    or "SqlQuery"
                    or "SqlQueryRaw"
            && call.TargetMethod.ContainingType.FullName().StartsWith(EfCore, StringComparison.Ordinal)
        )
        {
            var named = call.Arguments.Select(argument => argument.Value).OfType<ITypeOfOperation>().Select(typeOf => typeOf.TypeOperand);
            Check(call.TargetMethod.TypeArguments.Concat(named), call.Syntax.GetLocation(), context.ReportDiagnostic);
        }
    }

    private static void Check(IEnumerable<ITypeSymbol> roots, Location location, Action<Diagnostic> report)
    {
        if (EntityGraph.FindEncrypted(roots) is { } property)
        {
            report(Diagnostic.Create(Rules.MissingEfPackage, location, property.ShortName()));
        }
    }
}
