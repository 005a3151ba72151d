using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>
/// Warns of encrypted properties that reach linq2db. It takes its columns from EF Core's model, but writes and runs its own SQL,
/// so none of the run-time guards sees it.
/// </summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class LinqToDbAnalyzer : DiagnosticAnalyzer
{
    private const string Computes = "would work on its ciphertext, or put plaintext in its column";
    private const string Writes = "cannot encrypt it, and throws or leaves it out";
    private const string Reads = "cannot decrypt it, and throws or leaves it out";

    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } = ImmutableArray.Create(UsageRules.LinqToDb);

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterCompilationStartAction(static start =>
        {
            if (!start.Compilation.GetTypesByMetadataName("LinqToDB.IDataContext").IsEmpty)
            {
                start.RegisterOperationBlockAction(CheckMember);
            }
        });
    }

    private static void CheckMember(OperationBlockAnalysisContext context)
    {
        var operations = context.OperationBlocks.SelectMany(block => block.DescendantsAndSelf()).ToList();
        var queries = new LinqToDbQueries(operations);
        var reported = new HashSet<SyntaxNode>();
        foreach (var (place, property, fault) in operations.SelectMany(operation => Findings(queries, operation)))
        {
            if (property is not null && reported.Add(place.Syntax))
            {
                context.ReportDiagnostic(Diagnostic.Create(UsageRules.LinqToDb, place.Syntax.GetLocation(), property.ShortName(), fault));
            }
        }
    }

    private static IEnumerable<(IOperation Place, IPropertySymbol? Property, string Fault)> Findings(
        LinqToDbQueries queries,
        IOperation operation
    )
    {
        if (operation is IForEachLoopOperation loop && queries.IsSource(loop.Collection))
        {
            yield return (loop.Collection, loop.Collection.Unwrapped().Type.FirstEncrypted(), Reads);
        }

        if (operation is not IInvocationOperation call || !queries.Contains(call))
        {
            yield break;
        }

        foreach (var value in call.Arguments.Select(argument => argument.Value))
        {
            if (value.Type.Is("System.Linq.Expressions.Expression"))
            {
                foreach (var use in value.Origin().Descendants().OfType<IPropertyReferenceOperation>().Where(use => !IsNullTest(use)))
                {
                    yield return (use, Field.Of(use.Property)?.Symbol, Computes);
                }
            }
            else if (TakesEntities(call, value))
            {
                yield return (value, value.Unwrapped().Type.FirstEncrypted(), Writes);
            }
        }

        if (!LinqToDbQueries.IsQuery(call.Type) && !call.Type.IsUnder(LinqToDbQueries.Namespace))
        {
            yield return (call, call.Type.FirstEncrypted(), Reads);
        }
    }

    // A delete needs only the entity's key.
    private static bool TakesEntities(IInvocationOperation call, IOperation value) =>
        call.TargetMethod.IsUnder(LinqToDbQueries.Namespace)
        && !call.TargetMethod.Name.StartsWith("Delete", StringComparison.Ordinal)
        && value.Unwrapped().Type is { TypeKind: not TypeKind.Delegate } type
        && !LinqToDbQueries.IsQuery(type);

    // Null is stored as null. A property with a holder is no column to linq2db.
    private static bool IsNullTest(IPropertyReferenceOperation use) =>
        (use.Parent is IConversionOperation conversion ? conversion.Parent : use.Parent)
            is IBinaryOperation { OperatorKind: BinaryOperatorKind.Equals or BinaryOperatorKind.NotEquals } test
        && (test.LeftOperand.IsNull() || test.RightOperand.IsNull())
        && Field.Of(use.Property) is { HasHolder: false };
}
