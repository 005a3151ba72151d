using System.Collections.Immutable;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>Warns of the queries that the run-time guard would refuse.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class QueryAnalyzer : DiagnosticAnalyzer
{
    private const string Copy = "copy it to or from another column, or compute it from the row";

    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(
            UsageRules.NotSearchable,
            UsageRules.Computation,
            UsageRules.Ordering,
            UsageRules.NotComparable,
            UsageRules.Update
        );

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        // The code of a Razor page or component counts as generated.
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterCompilationStartAction(static start =>
        {
            if (!start.Compilation.GetTypesByMetadataName(Operations.EfCore + "DbContext").IsEmpty)
            {
                start.RegisterOperationBlockAction(CheckMember);
            }
        });
    }

    private static void CheckMember(OperationBlockAnalysisContext context)
    {
        var reader = new QueryReader();
        try
        {
            // An outer call comes first, so a subquery is read with its variables known, and is not read again.
            foreach (var call in context.OperationBlocks.SelectMany(block => block.DescendantsAndSelf()).OfType<IInvocationOperation>())
            {
                context.CancellationToken.ThrowIfCancellationRequested();
                CheckCall(reader, call);
            }
        }
        catch (InsufficientExecutionStackException)
        {
            // The rest of so deep an expression is left to the run-time guard.
        }

        foreach (var same in reader.Findings.Certain.GroupBy(finding => (finding.Id, finding.Location)))
        {
            context.ReportDiagnostic(same.First());
        }
    }

    private static void CheckCall(QueryReader reader, IInvocationOperation call)
    {
        if (call.IsQueryOperator())
        {
            reader.Read(call);
        }
        else if (call.TargetMethod.Name == "HasQueryFilter" && call.TargetMethod.IsFromEfCore())
        {
            reader.Apply(call.Argument("filter"), reader.Use, Shape.Row);
        }
        else if (
            call.TargetMethod.Name == "SetProperty"
            && call.TargetMethod.IsFromEfCore()
            && call.Operands() is [_, var target, var value]
        )
        {
            CheckSetter(reader, target, value);
        }
    }

    private static void CheckSetter(QueryReader reader, IOperation target, IOperation value)
    {
        var written = reader.Apply(target, reader.Read, Shape.Row) as ValueShape;
        Shape? read = null;
        if (value.AsLambda() is not null)
        {
            read = reader.Findings.WithoutScans("run inside SetProperty", () =>
                reader.Apply(value, written is null ? reader.Read : reader.Project, Shape.Row)
            );
        }

        var copied = written ?? read as ValueShape;
        if (read is not null && copied is not null)
        {
            reader.Findings.Update(copied, Copy);
        }
        else if (written is { Field.IsBound: true })
        {
            reader.Findings.Update(written, "seal it for each row that it is bound to");
        }
    }
}
