using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace EncryptedFields.Generator.Queries;

/// <summary>Tells a query of EF Core from one that may run over objects in memory.</summary>
internal sealed class SourceReader(QueryReader reader, OperatorReader operators)
{
    private static readonly Shape UnknownRows = new SequenceShape(Shape.Unknown);

    private readonly Dictionary<ISymbol, Shape?> _locals = new(SymbolEqualityComparer.Default);

    /// <summary>Null unless the operation is known to be a query of EF Core.</summary>
    public Shape? Read(IOperation operation) =>
        operation switch
        {
            IInvocationOperation call when call.IsQueryOperator() => operators.Read(call),
            _ when operation.Unwrapped() != operation => reader.Read(operation.Unwrapped()),
            _ when !operation.Type.IsQueryable() => null,
            _ when operation.Type.Is(Operations.EfCore + "DbSet") => Shape.Table,
            ILocalReferenceOperation local => ReadLocal(local),
            IInvocationOperation call when call.TargetMethod.IsFromEfCore() => Shape.Table,
            IInvocationOperation call when MayBeInMemory(call.TargetMethod) || call.TargetMethod.Name == "ToLinqToDB" => null,
            IInvocationOperation call when ExtendsQuery(call) => ReadExtension(call),
            IConditionalOperation { WhenFalse: { } whenFalse } choice => Either(reader.Read(choice.WhenTrue), reader.Read(whenFalse)),
            _ => IsRunByEfCore(operation) ? Shape.Table : null,
        };

    private static bool ExtendsQuery(IInvocationOperation call) =>
        call.TargetMethod.IsExtensionMethod && call.Operands()[0].Type.IsQueryable();

    private Shape? ReadExtension(IInvocationOperation call)
    {
        var source = call.Operands()[0];
        if (reader.Read(source) is not { } rows)
        {
            return null;
        }

        return call.Type.ItemType().SameAs(source.Type.ItemType()) ? rows : UnknownRows;
    }

    private static Shape? Either(Shape? first, Shape? second)
    {
        if (first is null || second is null)
        {
            return null;
        }

        return first == second ? first : UnknownRows;
    }

    // Another member's body is not bound here, so the name of the call is all there is to go by.
    private static bool MayBeInMemory(ISymbol member) =>
        member.DeclaringSyntaxReferences.Any(part =>
            part.GetSyntax().DescendantTokens().Any(token => token.ValueText == nameof(Queryable.AsQueryable))
        );

    /// <summary>
    /// Whether a chain of operators leads from a source to one, such as <c>ToListAsync</c>, that throws over objects in memory.
    /// </summary>
    private static bool IsRunByEfCore(IOperation source) =>
        source.Parent switch
        {
            IConversionOperation or ITranslatedQueryOperation => IsRunByEfCore(source.Parent),
            IArgumentOperation { Parameter.Ordinal: 0, Parent: IInvocationOperation { TargetMethod: var method } call }
                when call.IsQueryOperator() => (
                method.IsFromEfCore()
                && (method.Name.EndsWith("Async", StringComparison.Ordinal) || method.Name.StartsWith("Execute", StringComparison.Ordinal))
            ) || IsRunByEfCore(call),
            _ => false,
        };

    private Shape? ReadLocal(ILocalReferenceOperation local)
    {
        if (!_locals.TryGetValue(local.Local, out var shape))
        {
            // The earlier values stand in while later ones are read, as in: query = query.Where(...).
            _locals[local.Local] = null;
            var values = local.AssignedValues().Where(value => !value.IsNull()).ToArray();
            foreach (var value in values)
            {
                var assigned = reader.ReadApart(value);
                _locals[local.Local] = shape = value == values[0] ? assigned : Either(shape, assigned);
            }
        }

        return shape;
    }
}
