using System.Collections.Immutable;
using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>Warns where the change tracker is asked for a bound partial property, which the model holds under another name.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class BoundPropertyAnalyzer : DiagnosticAnalyzer
{
    private const string Tracking = Operations.EfCore + "ChangeTracking.";

    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        ImmutableArray.Create(UsageRules.SkippedBySetValues, UsageRules.BoundEntry);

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
            is not IInvocationOperation { Instance: { } instance, Arguments: [{ Value: var argument }], TargetMethod.Name: var name } call
        )
        {
            return;
        }

        if (
            name == "SetValues"
            && instance.Origin() is IPropertyReferenceOperation { Property.Name: "CurrentValues" } values
            && EntityOf(values.Instance) is { } target
        )
        {
            foreach (var field in Skipped(target, argument.Unwrapped()).Where(field => !IsAssignedNear(call, field)))
            {
                context.ReportDiagnostic(Diagnostic.Create(UsageRules.SkippedBySetValues, call.Syntax.GetLocation(), field.Member));
            }
        }
        else if (name is "Property" or "Member" && EntityOf(instance) is { } entity)
        {
            var property = (argument.AsLambda()?.Result()?.Unwrapped() as IPropertyReferenceOperation)?.Property
                ?? entity.PropertyNamed(argument);
            if (Field.Of(property) is { HasHolder: true } field)
            {
                context.ReportDiagnostic(Diagnostic.Create(UsageRules.BoundEntry, argument.Syntax.GetLocation(), field.Member));
            }
        }
    }

    private static ITypeSymbol? EntityOf(IOperation? entry) =>
        entry?.Origin().Type is INamedTypeSymbol { TypeArguments: [var entity] } type && type.Is(Tracking + "EntityEntry") ? entity : null;

    /// <summary>The bound fields for which the source has a value. An entity hands over its own.</summary>
    private static IEnumerable<Field> Skipped(ITypeSymbol entity, IOperation source) =>
        from property in entity.Properties()
        where property.EncryptedAttribute() is not null
        let field = Field.Of(property)
        where
            field.HasHolder
            && source
                .Type.Properties()
                .Any(offered => offered.Name == property.Name && offered.GetMethod is not null && !Is(offered, field))
        select field;

    private static bool IsAssignedNear(IOperation call, Field field) =>
        call.Root()
            .Descendants()
            .Any(operation =>
                operation is IAssignmentOperation { Target: IPropertyReferenceOperation assigned }
                && assigned.Instance is not IInstanceReferenceOperation { ReferenceKind: InstanceReferenceKind.ImplicitReceiver }
                && Is(assigned.Property, field)
            );

    private static bool Is(IPropertySymbol property, Field field) =>
        field.Symbol.OriginalDefinition.SameAs(Field.Of(property)?.Symbol.OriginalDefinition);
}
