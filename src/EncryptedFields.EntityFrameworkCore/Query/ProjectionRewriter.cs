using System.Collections;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// The LINQ pass for the final <c>Select</c>. EF Core would translate <c>Email.Length</c> there and measure the
/// ciphertext, so each encrypted value is put behind a method that it cannot translate, and the rest runs on the client.
/// </summary>
internal sealed class ProjectionRewriter(QueryShapes shapes, QueryRewriter server, ClientComputation client, ClientValues values)
    : ExpressionVisitor
{
    private readonly RowProjection _rows = new(shapes, server, values);

    /// <summary>Rewrites a query or subquery whose results go to the client.</summary>
    public Expression Results(Expression query)
    {
        if (query is not MethodCallExpression call || !call.IsOperator())
        {
            return server.Pass(query);
        }

        if (call.Method.Name == nameof(Queryable.Select))
        {
            var (source, selector) = (call.Arguments[0], call.Arguments[1]);
            return call.Update(null, [server.Rewrite(source), selector.WithBody(Visit(selector.AsLambda()!.Body)!)]);
        }

        var keepsElements =
            call.Arguments.All(argument => argument.AsLambda() is null)
            && (call.TakesOneElement() || call.Method.Name is "ToList" or "ToArray" or "ToHashSet" or "AsEnumerable" or "AsQueryable");
        return keepsElements ? server.Operate(call, Results(call.Arguments[0])) : server.Pass(query);
    }

    public override Expression? Visit(Expression? node) =>
        node switch
        {
            null => null,
            _ when ServerSide.Match(node) is { } computed => server.Rewrite(computed),
            MethodCallExpression take when TakesValueOfRow(take) => TakeValue(take),
            _ when IsColumn(node) => client.Note(Decrypt(node), node.Type, FieldIn(node)),
            _ when _rows.TryWhole(node) is { } whole => whole,
            _ when _rows.LooksIntoWhole(node) => server.Rewrite(node),
            MethodCallExpression call when IsClientCall(call) && TakesLetter(call) => client.Compute(VisitMethodCall(call)),
            MethodCallExpression call when IsClientCall(call) => TryContains(call) ?? TryCount(call) ?? RunOnClient(call),
            MethodCallExpression call when call.IsOperator() => Results(call),
            BinaryExpression { NodeType: ExpressionType.Equal or ExpressionType.NotEqual } test when IsNullTest(test) => server.Visit(test),
            NewExpression creation => creation.Update(creation.Arguments.Select(Carry)),
            _ => client.Compute(base.Visit(node)),
        };

    protected override MemberAssignment VisitMemberAssignment(MemberAssignment node) => node.Update(Carry(node.Expression));

    protected override Expression VisitExtension(Expression node) => server.Visit(node)!;

    private static Expression Unwrapped(Expression node) => node is UnaryExpression cast ? Unwrapped(cast.Operand) : node;

    // The providers translate these two as functions of text (SqliteStringMethodTranslator.cs).
    private static bool TakesLetter(MethodCallExpression call) =>
        call is { Method.Name: nameof(Enumerable.FirstOrDefault) or nameof(Enumerable.LastOrDefault), Arguments: [var text] }
        && text.Type == typeof(string);

    // A value that goes to the result untouched needs no help.
    private Expression Carry(Expression node) =>
        IsColumn(node) && shapes[node] is ValueShape { Property: { Column: ValueColumn, Options.Audit: false } }
            ? server.Pass(node)
            : Visit(node)!;

    private bool IsNullTest(BinaryExpression test) =>
        (test.Right.IsNullConstant() && IsColumn(test.Left)) || (test.Left.IsNullConstant() && IsColumn(test.Right));

    /// <summary>Whether a node is an encrypted value just as SQL can give it.</summary>
    private bool IsColumn(Expression node) =>
        shapes[node] is ValueShape value
        && node switch
        {
            // A cast to a nullable type stays with its operand, since that is how a missing row becomes null.
            UnaryExpression cast => cast.Type == cast.Operand.Type.WithNull() && IsColumn(cast.Operand),
            ConditionalExpression => false,
            MemberExpression member => shapes[member.Expression] is not ValueShape,

            // EF Core would put a plain default in place of a missing row's value (RelationalSqlTranslatingExpressionVisitor.cs).
            MethodCallExpression call when call.IsOperator() => call.Type.AcceptsNull() && value.Property.Column is ValueColumn,
            _ => true,
        };

    /// <summary>Whether a call works on a decrypted list or string, or looks for a decrypted value in a list of the app's.</summary>
    private bool IsClientCall(Expression node) =>
        node is MethodCallExpression call
        && (call.IsOperator() || call.Arguments.Any(argument => argument.AsLambda() is not null))
        && !ReadsRows(call)
        && call.Contains(part => shapes[part] is ValueShape);

    private bool ReadsRows(Expression sequence) =>
        shapes[sequence] is SequenceShape { Element: not null }
        || (sequence is MethodCallExpression call && call.IsOperator() && ReadsRows(call.Arguments[0]));

    private EncryptedField FieldIn(Expression node) =>
        node.Nodes().Select(part => shapes[part]).OfType<ValueShape>().First().Property.Field;

    private bool TakesValueOfRow(MethodCallExpression take) =>
        client.IsRelational
        && take.AsSelectedElement() is var (rows, selector)
        && ReadsRows(rows)
        && selector.Body.Type == take.Type
        && selector.Body.Contains(part => shapes[part] is ValueShape);

    /// <summary>A subquery that gives one value. In SQL that is null where there is no row, unless the default is asked for.</summary>
    private Expression TakeValue(MethodCallExpression take)
    {
        var body = take.AsSelectedElement()!.Value.Selector.Body;
        var value = TryComputeOutside(take, body);
        if (value is null)
        {
            var inside = Visit(body)!;
            if (client.FieldOf(inside) is null || !client.IsSql(inside))
            {
                return take.Selecting(inside, server.Rewrite);
            }

            value = ClientSide.Of(take.Selecting(inside.Lifted(), server.Rewrite));
        }

        var needsDefault = take.GivesDefault() && !take.Type.AcceptsNull();
        var result = needsDefault ? Expression.Coalesce(value.Lifted(), Expression.Default(take.Type)) : value.Lifted();
        return client.Note(result, take.Type, FieldIn(body));
    }

    // A subquery with work for the client becomes a lateral join, which SQLite and MariaDB lack. So it gives just the column.
    private Expression? TryComputeOutside(MethodCallExpression take, Expression body) =>
        body switch
        {
            _ when IsColumn(body) && shapes[body] is ValueShape { Property: { Column: ValueColumn } property } => client.Note(
                ClientSide.Of(take.Selecting(server.Pass(body).As(body.Type.WithNull()), server.Rewrite)),
                body.Type,
                property.Field
            ),
            MemberExpression { Expression: { } instance, Member.Name: not nameof(Nullable<>.HasValue) } member
                when TryComputeOutside(take, instance) is { } value => client.Compute(member.Update(value)),
            UnaryExpression cast when TryComputeOutside(take, cast.Operand) is { } value => client.Compute(cast.Update(value)),
            _ => null,
        };

    /// <summary>For a list of the app's, or one that is written out in the query.</summary>
    private Expression? TryContains(MethodCallExpression call)
    {
        if (!client.IsRelational || call is not { Method.Name: nameof(Enumerable.Contains), Arguments: [var list, var sought] })
        {
            return null;
        }

        var listed = (list as InlineQueryRootExpression)?.Values ?? (list as NewArrayExpression)?.Expressions;
        var given = listed is not null
            ? Expression.NewArrayInit(typeof(object), listed.Select(value => Visit(value)!.Boxed()))
            : (Expression?)(list as ParameterQueryRootExpression)?.QueryParameterExpression ?? list as QueryParameterExpression;
        return given is not null && Visit(sought) is { } item && client.IsSql(item) ? client.Contains(given, item, FieldIn(call)) : null;
    }

    // SQL's length of a null list is null.
    private Expression? TryCount(MethodCallExpression call)
    {
        if (!client.IsRelational || call is not { Method.Name: nameof(Enumerable.Count), Arguments: [var source] })
        {
            return null;
        }

        var list = source is MethodCallExpression { Method.Name: nameof(Queryable.AsQueryable), Arguments: [var inner] } ? inner : source;
        return IsColumn(list)
            ? client.Note(Linq.Call(ValueFunctions.Count, Visit(list)!.As(typeof(IEnumerable))), call.Type, FieldIn(list))
            : null;
    }

    private Expression RunOnClient(MethodCallExpression call)
    {
        var isSql = call.IsOperator();
        var result = new ClientCall(IsClientCall, part =>
        {
            var input = Visit(part)!;
            isSql &= client.FieldOf(input) is null || client.IsSql(input);
            return input;
        }).Build(call, values);
        return client.Note(result, call.Type, FieldIn(call), isSql);
    }

    private Expression Decrypt(Expression node)
    {
        if (shapes[Unwrapped(node)] is not ValueShape { Property: var property, Owner: { } owner })
        {
            return ByConverter(node);
        }

        return _rows.Audited(property.Column is ValueColumn ? ByConverter(node) : _rows.Value(property, owner), property, owner);
    }

    private Expression ByConverter(Expression node) => ClientSide.Of(server.Pass(node).As(node.Type.WithNull()));
}
