using System.Reflection;
using EncryptedFields.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// The LINQ pass for the final <c>Select</c>. EF Core would translate <c>Email.Length</c> there and measure the
/// ciphertext, so each encrypted value is put behind a method that it cannot translate, and the rest runs on the client.
/// </summary>
internal sealed class ProjectionRewriter(QueryShapes shapes, QueryRewriter server, ClientValues values) : ExpressionVisitor
{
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
            _ when IsColumn(node) => Decrypt(node),
            MethodCallExpression call when IsClientCall(call) => new ClientCall(IsClientCall, part => Visit(part)!).Build(call, values),
            MethodCallExpression call when call.IsOperator() => Results(call),
            BinaryExpression { NodeType: ExpressionType.Equal or ExpressionType.NotEqual } test when IsNullTest(test) => server.Visit(test),
            NewExpression creation => creation.Update(creation.Arguments.Select(Carry)),
            _ => base.Visit(node),
        };

    protected override MemberAssignment VisitMemberAssignment(MemberAssignment node) => node.Update(Carry(node.Expression));

    protected override Expression VisitExtension(Expression node) => server.Visit(node)!;

    private static Expression Unwrapped(Expression node) => node is UnaryExpression cast ? Unwrapped(cast.Operand) : node;

    // A value that goes to the result untouched needs no help.
    private Expression Carry(Expression node) =>
        IsColumn(node) && shapes[node] is ValueShape { Property.Column: ValueColumn } ? server.Pass(node) : Visit(node)!;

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

    private Expression Decrypt(Expression node) =>
        shapes[Unwrapped(node)] is ValueShape { Property: { Column: HolderColumn } property, Owner: { } owner }
            ? HolderProjection.Read(property, server.Rewrite(owner), node.Type)
            : ClientSide.Of(server.Pass(node));
}
