using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>
/// Warns of encrypting JSON options that no code can reach. Serializing without them proves nothing by itself, since one
/// context may rightly serve both a cache and an API's responses.
/// </summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class JsonOptionsAnalyzer : DiagnosticAnalyzer
{
    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(UsageRules.UnusedJsonOptions);

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        context.EnableConcurrentExecution();
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.RegisterOperationAction(CheckCall, OperationKind.Invocation);
    }

    private static void CheckCall(OperationAnalysisContext context)
    {
        if (
            context.Operation
                is IInvocationOperation { TargetMethod: { Name: "UseEncryptedFields" or "RedactEncryptedFields" } method } call
            && method.ContainingType.Is("System.Text.Json.EncryptedFieldsJsonExtensions")
            && call.Argument("options")?.Unwrapped() is { } options
            && IsUnshared(options)
            && IsDropped(call)
        )
        {
            context.ReportDiagnostic(Diagnostic.Create(UsageRules.UnusedJsonOptions, call.Syntax.GetLocation(), method.Name));
        }
    }

    /// <summary>Whether the options were made here, and no variable but the call's own operand leads to them.</summary>
    private static bool IsUnshared(IOperation options) =>
        options.Origin() is IObjectCreationOperation
        && (options is not ILocalReferenceOperation local || Mentions(local.Local, options) == 2);

    private static bool IsDropped(IOperation call) =>
        call.Parent switch
        {
            IExpressionStatementOperation { IsImplicit: false } => true,
            IVariableInitializerOperation { Parent: IVariableDeclaratorOperation declarator } => Mentions(declarator.Symbol, call) == 1,
            IFieldInitializerOperation { InitializedFields: [{ DeclaredAccessibility: Accessibility.Private } field] } => Mentions(
                field,
                call
            ) == 1,
            ISimpleAssignmentOperation
            {
                Target: IFieldReferenceOperation { Field: { DeclaredAccessibility: Accessibility.Private } field },
                Parent: IExpressionStatementOperation
            } => Mentions(field, call) == 2,
            _ => false,
        };

    /// <summary>How often a variable's name stands in its scope, its declaration included. A namesake can only silence the rule.</summary>
    private static int Mentions(ISymbol variable, IOperation near)
    {
        var scope = variable is IFieldSymbol ? variable.ContainingType.Declarations() : Enumerable.Repeat(near.Root().Syntax, 1);
        return scope
            .SelectMany(part => part.DescendantTokens())
            .Count(token => token.IsKind(SyntaxKind.IdentifierToken) && token.ValueText == variable.Name);
    }
}
