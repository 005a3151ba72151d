using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Computing;

/// <summary>
/// Keeps track of what the final <c>Select</c> computes from decrypted values. On plaintext, EF Core gives the database each
/// largest part that it can translate, and runs the rest as C# (RelationalProjectionBindingExpressionVisitor.cs). Here all of it
/// runs on the client, so those parts get the database's meaning, or are refused.
/// </summary>
internal sealed class ClientComputation(QueryCompilationContext compilation, DbContext context, bool hasRelationalNulls)
{
    private readonly Dictionary<Expression, (EncryptedField Field, bool IsSql)> _decrypted = new(ReferenceEqualityComparer.Instance);
    private readonly SqlTranslations _translations = new(compilation, context);
    private readonly DatabaseKind _database = Providers.KindOf(context);

    /// <summary>False for the in-memory provider, which runs the whole <c>Select</c> by rules of its own.</summary>
    public bool IsRelational => IsAllSql || compilation is RelationalQueryCompilationContext;

    /// <summary>Whether only the database could run the expression on plaintext, as in a condition or an order.</summary>
    public bool IsAllSql { get; init; }

    /// <summary>Notes a value that comes from a field, and gives it the type that the query expects.</summary>
    /// <param name="value">The value, in a type that can be null if it can be missing.</param>
    /// <param name="type">The type of the node that it replaces.</param>
    /// <param name="field">The field, to name in a refusal.</param>
    /// <param name="isSql">Whether the database would compute it on plaintext.</param>
    public Expression Note(Expression value, Type type, EncryptedField field, bool isSql = true)
    {
        var typed = value.As(type);
        _decrypted[typed] = (field, isSql);
        return typed;
    }

    /// <summary>A field that a node is computed from on the client, if there is one.</summary>
    public EncryptedField? FieldOf(Expression node) =>
        _decrypted.TryGetValue(node, out var known) ? known.Field
        : node is NewArrayExpression array ? array.Expressions.Select(FieldOf).FirstOrDefault(field => field is not null)
        : null;

    /// <summary>Whether the database would compute a node on plaintext.</summary>
    public bool IsSql(Expression node) =>
        _decrypted.TryGetValue(node, out var known)
            ? known.IsSql
            : node switch
            {
                NewExpression creation => creation.Type.IsValueType && creation.Arguments.All(part => part is ConstantExpression),
                MemberInitExpression or ListInitExpression or InvocationExpression => false,
                MethodCallExpression call when call.IsOperator() || call.Method.IsEFPropertyMethod() => true,
                MethodCallExpression call when call.TryGetIndexerArguments(compilation.Model, out var owner, out _) => FieldOf(owner)
                    is null,
                MethodCallExpression call => OperandsOf(call).All(IsSql) && _translations.Has(call),
                _ => OperandsOf(node).All(IsSql),
            };

    /// <summary>Rewrites one step, whose operands have been rewritten.</summary>
    public Expression Compute(Expression step)
    {
        var field = OperandsOf(step).Select(FieldOf).FirstOrDefault(field => field is not null);
        if (field is null || !IsRelational || step is NewArrayExpression)
        {
            return step;
        }

        var isSql = IsAllSql || IsSql(step);
        var result = step switch
        {
            MemberExpression member => Member(member, isSql),
            MethodCallExpression call when isSql => new SqlCalls(_database, field, Operators(field)).Rewrite(call),
            MethodCallExpression { Object: { } instance } call when !instance.Type.AcceptsNull() => call.UnlessNull(instance),
            ConditionalExpression choice => Expression.Condition(
                choice.Test.IsTrue(),
                choice.IfTrue.Lifted(),
                choice.IfFalse.Lifted(),
                choice.Type.WithNull()
            ),
            UnaryExpression unary => Operators(field).Rewrite(unary, isSql),
            BinaryExpression binary when isSql => Operators(field).Rewrite(binary),
            _ => step,
        };
        return Note(result, step.Type, field, isSql);
    }

    /// <summary>SQL's <c>item IN (list)</c>.</summary>
    public Expression Contains(Expression list, Expression item, EncryptedField field) =>
        Note(Operators(field).In(list, item), typeof(bool), field);

    private static IEnumerable<Expression> OperandsOf(Expression node) =>
        node switch
        {
            MemberExpression { Expression: { } instance } => [instance],
            MethodCallExpression call => call.Object is null ? call.Arguments : [call.Object, .. call.Arguments],
            ConditionalExpression choice => [choice.Test, choice.IfTrue, choice.IfFalse],
            UnaryExpression unary => [unary.Operand],
            BinaryExpression binary => [binary.Left, binary.Right],
            NewArrayExpression array => array.Expressions,
            _ => [],
        };

    private SqlOperators Operators(EncryptedField field) => new(_database, field, hasRelationalNulls);

    // A member of null is null, whether or not EF Core can translate it.
    private Expression Member(MemberExpression member, bool isSql)
    {
        var instance = member.Expression!;
        var isOfNullable = Nullable.GetUnderlyingType(instance.Type) is not null;
        return member.Member.Name switch
        {
            nameof(Nullable<>.Value) when isOfNullable => instance,
            nameof(Nullable<>.HasValue) when isOfNullable => Expression.Not(instance.IsNull()),
            nameof(string.Length) when isSql && instance.Type == typeof(string) => Linq.Call(
                TextFunctions.Length,
                Expression.Constant(_database),
                instance
            ),
            _ => member.UnlessNull(instance),
        };
    }
}
