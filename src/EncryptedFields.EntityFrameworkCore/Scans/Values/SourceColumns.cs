using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Makes a column of what the database can give: an encrypted value, or a plain expression over one source's rows.</summary>
internal sealed class SourceColumns(ScanPlanner planner, Source? host)
{
    /// <summary>Null if the process has to work the node out.</summary>
    public Computed? TryRead(Expression node)
    {
        if (OwnerOf(node) is not { } source)
        {
            return null;
        }

        return planner.Variables.ShapeOf(node) switch
        {
            ValueShape value when IsAsStored(node, value) => Encrypted(source, node, value.Property),
            null when IsSingleValue(node) && planner.Plain.CanCompute(node) => Plain(source, node),
            _ => null,
        };
    }

    /// <summary>The place of a plain value in the database's order. Null if the value is not plain.</summary>
    public Computed? TryRank(Expression node)
    {
        if (!planner.IsRelational || planner.Variables.OwnerOf(node) is not { } source || !planner.Plain.CanCompute(node))
        {
            return null;
        }

        source.HasRanks = true;
        return new Computed(Read(source, source.ColumnOf(ServerSide.Of(DatabaseRank.Of(node))), typeof(long?)));
    }

    private static Expression Read(Source source, int column, Type type) =>
        Computed.Typed(
            Expression.Call(Computed.Frame, nameof(Frame.Read), null, Expression.Constant(source), Expression.Constant(column)),
            type
        );

    private static bool IsSingleValue(Expression node) =>
        node switch
        {
            NewExpression or NewArrayExpression or MemberInitExpression or QueryRootExpression => false,
            UnaryExpression boxing when boxing.Unboxed() != boxing => false,
            BinaryExpression { NodeType: ExpressionType.AndAlso or ExpressionType.OrElse } => false,

            // The app's value here is probably what an encrypted one is compared with, and is not for the database to see.
            BinaryExpression binary when binary.Type.WithoutNull() != typeof(bool) => !IsGiven(binary.Left) && !IsGiven(binary.Right),
            ConditionalExpression choice => !IsGiven(choice.IfTrue) && !IsGiven(choice.IfFalse),
            _ => true,
        };

    private static bool IsGiven(Expression operand) => ClientValues.IsClientValue(operand) && !operand.IsNullConstant();

    // A clock or a random number reads otherwise each time.
    private static bool IsSteady(Expression node) =>
        !node.Contains(part =>
            part is MemberExpression { Expression: null } or MethodCallExpression { Object: null, Arguments: [] }
            || part.Type == typeof(DbFunctions)
        );

    private static Computed Plain(Source source, Expression node)
    {
        var column = source.ColumnOf(ServerSide.Of(node.As(node.Type.WithNull())));
        if (IsSteady(node) && (node.Type.IsValueType || ValueOrder.CanCompare(node.Type)))
        {
            source.Deciding[column] = ValueFunctions.AreEqual;
        }

        return new Computed(Read(source, column, node.Type)) { PlainText = node.Type == typeof(string) ? [node] : [] };
    }

    private Source? OwnerOf(Expression node) =>
        planner.Variables.In(node).Count == 0 && !ClientValues.IsClientValue(node) ? host : planner.Variables.OwnerOf(node);

    private bool IsAsStored(Expression node, ValueShape value) =>
        node switch
        {
            UnaryExpression or ConditionalExpression => false,
            MemberExpression member when planner.Variables.ShapeOf(member.Expression!) is ValueShape => false,
            _ => planner.Plain.CanPass(value.Owner ?? node),
        };

    private Computed Encrypted(Source source, Expression node, EncryptedProperty property)
    {
        planner.NoteScanned(property.Field);
        var column = source.ColumnOf(node);
        var isObject = property.Column is not Columns.HolderColumn && !ValueOrder.CanCompare(node.Type);
        source.Deciding[column] = isObject ? property.Property.GetValueComparer().Equals : ValueFunctions.AreEqual;
        return new Computed(Read(source, column, node.Type)) { From = [property], IsWhole = true };
    }
}
