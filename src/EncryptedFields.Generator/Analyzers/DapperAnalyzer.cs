using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>Warns of entities that go to Dapper as parameters, or come from it as results. Nothing converts them on either way.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class DapperAnalyzer : DiagnosticAnalyzer
{
    private const string Dapper = "Dapper";
    private const int MaxDepth = 8;

    private static readonly string[] ReadingVerbs = ["Query", "Read", "Parse", "Get"];

    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(UsageRules.DapperParameters, UsageRules.DapperResult);

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterCompilationStartAction(static start =>
        {
            if (!start.Compilation.GetTypesByMetadataName("Dapper.SqlMapper").IsEmpty)
            {
                start.RegisterOperationAction(CheckArgument, OperationKind.Argument);
                start.RegisterOperationAction(CheckResult, OperationKind.Invocation);
            }
        });
    }

    private static void CheckArgument(OperationAnalysisContext context)
    {
        if (
            context.Operation is IArgumentOperation { Parameter: { } parameter } argument
            && parameter.IsUnder(Dapper)
            && TakesValues(parameter)
            && Plaintext(argument.Value, MaxDepth) is { } property
        )
        {
            context.ReportDiagnostic(Diagnostic.Create(UsageRules.DapperParameters, argument.Syntax.GetLocation(), property.ShortName()));
        }
    }

    // Dapper.Contrib takes its entity as a type parameter.
    private static bool TakesValues(IParameterSymbol parameter) =>
        parameter.OriginalDefinition.Type is { SpecialType: SpecialType.System_Object } or IDynamicTypeSymbol or ITypeParameterSymbol
        && !parameter.ContainingSymbol.Name.StartsWith("Delete", StringComparison.Ordinal);

    /// <summary>An encrypted property whose plaintext a value holds.</summary>
    private static IPropertySymbol? Plaintext(IOperation value, int depth)
    {
        if (depth == 0)
        {
            return null;
        }

        var origin = value.Origin();
        return value.Unwrapped().Type.FirstEncrypted()
            ?? origin.Type.FirstEncrypted()
            ?? (origin is IPropertyReferenceOperation read ? Field.Of(read.Property)?.Symbol : null)
            ?? Ingredients(origin).Select(part => Plaintext(part, depth - 1)).FirstOrDefault(found => found is not null);
    }

    private static IEnumerable<IOperation> Ingredients(IOperation value) =>
        value switch
        {
            IAnonymousObjectCreationOperation created => created.Initializers,
            IObjectCreationOperation { Initializer: { } initializer } created when !created.Type.IsUnder(Dapper) =>
                initializer.Initializers,
            ISimpleAssignmentOperation assignment => [assignment.Value],
            IArrayCreationOperation { Initializer: { } initializer } => initializer.ElementValues,
            ICoalesceOperation either => [either.Value, either.WhenNull],
            IConditionalOperation { WhenFalse: { } otherwise } choice => [choice.WhenTrue, otherwise],
            IInvocationOperation { TargetMethod.Name: "Select" } call
                when call.Operands().LastOrDefault().AsLambda()?.Result() is { } item => [item],
            IInvocationOperation { TargetMethod.Name: "ToList" or "ToArray" } call => call.Operands(),
            IInvocationOperation { TargetMethod.Name: "Add", IsImplicit: true } call => call.Arguments.Select(argument => argument.Value),
            _ => [],
        };

    private static void CheckResult(OperationAnalysisContext context)
    {
        var call = (IInvocationOperation)context.Operation;
        var method = call.TargetMethod;
        if (
            !method.IsUnder(Dapper)
            || method.Name == "GetTypeMap"
            || !ReadingVerbs.Any(verb => method.Name.StartsWith(verb, StringComparison.Ordinal))
        )
        {
            return;
        }

        // TReturn is what the caller's own function makes of the parts of a joined row.
        var filled = method.TypeArguments.Where((_, i) => method.TypeParameters[i].Name != "TReturn");
        var named = call
            .Arguments.Where(argument => argument.Parameter?.Name is "type" or "types" or "concreteType")
            .SelectMany(argument => argument.Value.Origin().DescendantsAndSelf().OfType<ITypeOfOperation>())
            .Select(typeOf => typeOf.TypeOperand);
        if (filled.Concat(named).Select(type => type.FirstEncrypted()).FirstOrDefault(found => found is not null) is { } property)
        {
            context.ReportDiagnostic(Diagnostic.Create(UsageRules.DapperResult, call.Syntax.GetLocation(), property.ShortName()));
        }
    }
}
