using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>
/// The calls of one member that linq2db translates or runs. One of its methods takes over a whole chain of operators, those before
/// it and those after, also through local variables.
/// </summary>
internal sealed class LinqToDbQueries
{
    public const string Namespace = "LinqToDB";

    private readonly HashSet<IOperation> _calls = [];
    private readonly HashSet<ISymbol> _locals = new(SymbolEqualityComparer.Default);

    public LinqToDbQueries(IReadOnlyList<IOperation> operations)
    {
        var calls = operations.OfType<IInvocationOperation>().ToList();
        int known;
        do
        {
            known = _calls.Count + _locals.Count;
            _calls.UnionWith(calls.Where(call => IsOwn(call.TargetMethod) || Continues(call)).ToList());
            foreach (var (local, _) in operations.Select(Assignment).Where(assigned => assigned.Value is { } value && IsSource(value)))
            {
                _locals.Add(local!);
            }
        } while (known != _calls.Count + _locals.Count);

        AddEarlierOperators();
    }

    public static bool IsQuery(ITypeSymbol? type) =>
        type.IsQueryable() || type is { TypeKind: TypeKind.Interface } && type.IsUnder(Namespace);

    public bool Contains(IInvocationOperation call) => _calls.Contains(call);

    /// <summary>Whether a value is a query that linq2db would run.</summary>
    public bool IsSource(IOperation operation) =>
        operation.Unwrapped() is var value
        && IsQuery(value.Type)
        && (
            value.Type.IsUnder(Namespace)
            || _calls.Contains(value)
            || (value is ILocalReferenceOperation local && _locals.Contains(local.Local))
        );

    // linq2db names the methods that hand a query back to EF Core like ToListAsyncEF. Those of mappings run no query.
    private static bool IsOwn(IMethodSymbol method) =>
        method.IsUnder(Namespace) && !method.Name.EndsWith("EF", StringComparison.Ordinal) && method.ContainingNamespace.Name != "Mapping";

    private static (ISymbol? Local, IOperation? Value) Assignment(IOperation operation) =>
        operation switch
        {
            IVariableDeclaratorOperation declarator => (declarator.Symbol, declarator.Initializer?.Value),
            ISimpleAssignmentOperation { Target: ILocalReferenceOperation target } assignment => (target.Local, assignment.Value),
            _ => default,
        };

    private bool Continues(IInvocationOperation call) =>
        call.TargetMethod.IsExtensionMethod && call.Arguments is [var first, ..] && IsSource(first.Value);

    // They are added last, so that another query which starts from the same operators stays EF Core's.
    private void AddEarlierOperators()
    {
        var pending = new Stack<IOperation>(_calls.OfType<IInvocationOperation>().SelectMany(call => call.Operands()));
        var followed = new HashSet<ISymbol>(SymbolEqualityComparer.Default);
        while (pending.Count > 0)
        {
            var value = pending.Pop().Unwrapped();
            var earlier = value switch
            {
                _ when !value.Type.IsQueryable() => [],
                IInvocationOperation call when _calls.Add(call) => call.Operands(),
                ILocalReferenceOperation local when followed.Add(local.Local) => local.AssignedValues(),
                _ => [],
            };
            Array.ForEach(earlier, pending.Push);
        }
    }
}
