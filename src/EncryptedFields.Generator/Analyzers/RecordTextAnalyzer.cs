using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>Notes a record whose <c>ToString</c> prints an encrypted property, and warns where it is turned into text.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class RecordTextAnalyzer : DiagnosticAnalyzer
{
    private const string Logging = "Microsoft.Extensions.Logging.";

    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(UsageRules.PrintingRecord, UsageRules.PrintedRecord);

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        // Generated code prints records on the user's behalf, and the user's own call is the place to say so.
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze);
        context.EnableConcurrentExecution();
        context.RegisterSymbolAction(CheckRecord, SymbolKind.NamedType);
        context.RegisterOperationAction(
            CheckText,
            OperationKind.Invocation,
            OperationKind.Interpolation,
            OperationKind.Binary,
            OperationKind.CompoundAssignment
        );
    }

    private static void CheckRecord(SymbolAnalysisContext context)
    {
        if (
            PrintedRecords.FindEncrypted((INamedTypeSymbol)context.Symbol) is { } property
            && property.ContainingType.SameAs(context.Symbol)
        )
        {
            context.ReportDiagnostic(Diagnostic.Create(UsageRules.PrintingRecord, property.Locations[0], property.ShortName()));
        }
    }

    private static void CheckText(OperationAnalysisContext context)
    {
        IEnumerable<IOperation> printed = context.Operation switch
        {
            IInterpolationOperation hole => [hole.Expression],
            IBinaryOperation { Type.SpecialType: SpecialType.System_String, OperatorMethod: null } sum =>
            [
                sum.LeftOperand,
                sum.RightOperand,
            ],
            IAssignmentOperation { Type.SpecialType: SpecialType.System_String } sum => [sum.Value],
            IInvocationOperation
            {
                TargetMethod.Name: nameof(ToString),
                Instance: { } instance and not IInstanceReferenceOperation,
                Arguments.IsEmpty: true
            } => [instance],
            IInvocationOperation call when PrintsArguments(call.TargetMethod) => call.Arguments.SelectMany(Values),
            _ => [],
        };
        var printsItems =
            context.Operation is IInvocationOperation { TargetMethod: var method }
            && (method.Name is "Join" or "Concat" or "AppendJoin" || method.ContainingType.Name == "LoggerExtensions");
        foreach (var value in printed.Select(Operations.Unwrapped))
        {
            if (
                (PrintedRecords.FindEncrypted(value.Type) ?? (printsItems ? PrintedRecords.FindEncrypted(value.Type.ItemType()) : null)) is
                { } property
            )
            {
                context.ReportDiagnostic(Diagnostic.Create(UsageRules.PrintedRecord, value.Syntax.GetLocation(), property.ShortName()));
            }
        }
    }

    private static IEnumerable<IOperation> Values(IArgumentOperation argument) =>
        argument.Value.Unwrapped() switch
        {
            IArrayCreationOperation { IsImplicit: true, Initializer: { } items } => items.ElementValues,
            ICollectionExpressionOperation items => items.Elements,
            var value => [value],
        };

    private static bool PrintsArguments(IMethodSymbol method) =>
        method.Name switch
        {
            "AppendFormatted" => true,
            "Format" or "Concat" or "Join" => method.ContainingType.SpecialType == SpecialType.System_String,
            "Append" or "AppendFormat" or "AppendJoin" or "Insert" => method.ContainingType.Is("System.Text.StringBuilder"),
            nameof(ToString) => method.ContainingType.Is("System.Convert"),
            "Write" or "WriteLine" => JsonTypes.IsFramework(method.ContainingType),
            _ => method.ContainingType.Is(Logging + "LoggerExtensions") || method.Attribute(Logging + "LoggerMessageAttribute") is not null,
        };
}
