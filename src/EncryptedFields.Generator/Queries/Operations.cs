using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Queries;

/// <summary>Small matchers for the compiler's operations.</summary>
internal static class Operations
{
    public const string EfCore = "Microsoft.EntityFrameworkCore.";

    public static IOperation Unwrapped(this IOperation operation) =>
        operation switch
        {
            IConversionOperation conversion => conversion.Operand.Unwrapped(),
            IDelegateCreationOperation creation => creation.Target.Unwrapped(),
            ITranslatedQueryOperation query => query.Operation.Unwrapped(),
            _ => operation,
        };

    public static bool IsNull(this IOperation operation) =>
        operation.ConstantValue is { HasValue: true, Value: null }
        || operation.Unwrapped().ConstantValue is { HasValue: true, Value: null }
        || (
            operation.Unwrapped() is IDefaultValueOperation
            && operation.Type is { OriginalDefinition.SpecialType: SpecialType.System_Nullable_T }
        );

    public static bool IsQueryable(this ITypeSymbol? type) =>
        type is { SpecialType: SpecialType.None }
        && (type.Is("System.Linq.IQueryable") || type.AllInterfaces.Any(contract => contract.Is("System.Linq.IQueryable")));

    public static ITypeSymbol? ItemType(this ITypeSymbol? type) =>
        type switch
        {
            IArrayTypeSymbol array => array.ElementType,
            INamedTypeSymbol named => JsonTypes.ElementOf(named),
            _ => null,
        };

    public static bool IsFromEfCore(this ISymbol member) =>
        member.ContainingType?.FullName().StartsWith(EfCore, StringComparison.Ordinal) == true;

    /// <summary>Whether a call is an operator of LINQ or EF Core over an <c>IQueryable</c>.</summary>
    public static bool IsQueryOperator(this IInvocationOperation call) =>
        call is { TargetMethod: { IsExtensionMethod: true, Parameters: [var source, ..] } method, Instance: null }
        && (method.ContainingType.Is("System.Linq.Queryable") || (source.Type.IsQueryable() && method.IsFromEfCore()));

    /// <summary>The instance, if any, and the arguments that the caller wrote, in the order of the parameters.</summary>
    public static IOperation[] Operands(this IInvocationOperation call) =>
        [
            .. call.Instance is null ? [] : new[] { call.Instance },
            .. call
                .Arguments.Where(argument => argument.ArgumentKind != ArgumentKind.DefaultValue)
                .OrderBy(argument => argument.Parameter?.Ordinal)
                .Select(argument => argument.Value),
        ];

    public static IOperation? Argument(this IInvocationOperation call, string name) =>
        call.Arguments.FirstOrDefault(argument => argument.Parameter?.Name == name)?.Value;

    /// <summary>The lambda that an argument is, or that the local variable it names always holds.</summary>
    public static IAnonymousFunctionOperation? AsLambda(this IOperation? operation) => operation?.Origin() as IAnonymousFunctionOperation;

    public static IOperation? Result(this IAnonymousFunctionOperation lambda) =>
        lambda.Body.Operations is [IReturnOperation { ReturnedValue: var result }] ? result : null;

    /// <summary>For a local variable that is assigned once, that value.</summary>
    public static IOperation Origin(this IOperation operation) =>
        operation.Unwrapped() is ILocalReferenceOperation local && local.AssignedValues() is [var only]
            ? only.Unwrapped()
            : operation.Unwrapped();

    public static IOperation[] AssignedValues(this ILocalReferenceOperation local) =>
        [
            .. local
                .Root()
                .Descendants()
                .Select(operation =>
                    operation switch
                    {
                        IVariableDeclaratorOperation declarator when declarator.Symbol.SameAs(local.Local) => declarator.Initializer?.Value,
                        IAssignmentOperation { Target: ILocalReferenceOperation target } assignment when target.Local.SameAs(local.Local) =>
                            assignment.Value,
                        _ => null,
                    }
                )
                .OfType<IOperation>(),
        ];

    public static IOperation Root(this IOperation operation)
    {
        while (operation.Parent is { } parent)
        {
            operation = parent;
        }

        return operation;
    }

    public static IEnumerable<IPropertySymbol> Properties(this ITypeSymbol? type) =>
        (type as INamedTypeSymbol)
            .SelfAndBases()
            .SelectMany(level => level.GetMembers())
            .OfType<IPropertySymbol>()
            .Where(property => !property.IsStatic);

    public static IPropertySymbol? PropertyNamed(this ITypeSymbol? type, IOperation name) =>
        type.Properties().FirstOrDefault(property => property.Name == name.ConstantValue.Value as string);
}
