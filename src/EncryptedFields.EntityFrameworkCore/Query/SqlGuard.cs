using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// The last line of defence: it walks the finished SQL, and refuses an encrypted operand anywhere but in the few
/// places listed here. An operand is known by its converter, which survives subqueries and JSON paths.
/// </summary>
internal sealed class SqlGuard(QueryPlan plan) : ExpressionVisitor
{
    private readonly HashSet<FieldColumn> _compared = [];
    private readonly List<(FieldColumn First, FieldColumn Second)> _merged = [];
    private bool _inSetter;
    private bool _selectsOwnedValues;

    public static void Check(Expression query, RelationalQueryCompilationContext compilation, QueryPlan plan)
    {
        var guard = new SqlGuard(plan);
        guard.Visit(query);
        if (guard._selectsOwnedValues && query is ShapedQueryExpression)
        {
            plan.LookAhead = compilation.IsBuffering ? LookAhead.All : LookAhead.Page;
        }

        // A set operation gives its first side's converter to the values of both. The outermost was visited last.
        foreach (var (first, second) in Enumerable.Reverse(guard._merged).Where(pair => guard._compared.Contains(pair.First)))
        {
            guard.Compare(first, second);
        }

        // The types of SqlQuery<T> are not in the model.
        var ofRoots = plan.Roots.SelectMany(root => root.EntityType.GetFlattenedProperties()).Select(EncryptedProperty.Of);
        var properties = ModelFields.Of(compilation.Model).All.Union(ofRoots.OfType<EncryptedProperty>());
        foreach (var property in properties.Where(property => guard._compared.Contains(property.Column)))
        {
            plan.Require(new Requirement(property, RowRules.OneKey));
        }
    }

    public override Expression? Visit(Expression? node)
    {
        switch (node)
        {
            case ShapedQueryExpression query:
                Visit(query.QueryExpression);

                // The queries of a split collection live in the shaper.
                Visit(query.ShaperExpression);
                break;
            case SelectExpression select:
                VisitSelect(select);
                break;
            case SetOperationBase operation:
                VisitSetOperation(operation);
                break;
            case UpdateExpression update:
                VisitUpdate(update);
                break;
            case SqlUnaryExpression { OperatorType: ExpressionType.Equal or ExpressionType.NotEqual } nullTest:
                VisitCarried(nullTest.Operand);
                break;
            case SqlBinaryExpression { OperatorType: ExpressionType.Equal or ExpressionType.NotEqual } test
                when IsNull(test.Left) || IsNull(test.Right):
                VisitCarried(test.Left);
                VisitCarried(test.Right);
                break;
            case SqlBinaryExpression { OperatorType: ExpressionType.Equal or ExpressionType.NotEqual } test
                when (FieldOf(test.Left) ?? FieldOf(test.Right)) is not null:
                VisitCompared(test.Left, test.Right);
                break;
            case InExpression { Subquery: { Projection: [var only] } list } test
                when (FieldOf(test.Item) ?? FieldOf(only.Expression)) is not null:
                VisitCompared(test.Item, only.Expression);
                Visit(list);
                break;
            case SqlFunctionExpression { Arguments: [var counted] } count when count.Name.ToUpperInvariant() is "COUNT" or "COUNT_BIG":
                VisitKey(counted is DistinctExpression distinct ? distinct.Operand : counted);
                break;
            case RowNumberExpression numbering:
                numbering.Partitions.ToList().ForEach(VisitGrouped);
                numbering.Orderings.ToList().ForEach(VisitOrdering);
                break;
            case SqlParameterExpression when _inSetter:
                break;
            case SqlExpression operand when FieldOf(operand) is { } encrypted:
                throw Refusals.Computation(encrypted.Field);
            default:
                base.Visit(node);
                break;
        }

        return node;
    }

    private static FieldColumn? FieldOf(SqlExpression operand) => FieldColumn.Of(operand.TypeMapping?.Converter);

    private static bool IsNull(SqlExpression operand) =>
        operand is SqlConstantExpression { Value: null }
        || (operand is SqlUnaryExpression { OperatorType: ExpressionType.Convert } cast && IsNull(cast.Operand));

    private static void RequireAlike(SqlExpression left, SqlExpression right)
    {
        var (first, second) = (FieldOf(left), FieldOf(right));
        if ((first ?? second) is { } encrypted && !IsNull(right) && (first is null || second is null || !first.StoresLike(second)))
        {
            throw Refusals.Mixed(encrypted.Field);
        }
    }

    /// <summary>The table and the positions of its key, if that is projected too: equal rows then share one ciphertext.</summary>
    private static string? RowIdentity(SelectExpression select, SqlExpression operand)
    {
        var alias = (operand as ColumnExpression)?.TableAlias;
        var source = select
            .Tables.Select(table => table is JoinExpressionBase join ? join.Table : table)
            .FirstOrDefault(table => table.Alias == alias);
        if (alias is null || source is not TableExpression { Table: ITable { PrimaryKey: { } key } table })
        {
            return null;
        }

        var columns = select.Projection.Select(projection => projection.Expression as ColumnExpression).ToList();
        var positions = key
            .Columns.Select(part => columns.FindIndex(column => column?.TableAlias == alias && column.Name == part.Name))
            .ToList();
        return positions.Contains(-1)
            ? null
            : $"{table.SchemaQualifiedName} {((ColumnExpression)operand).Name} {string.Join(' ', positions)}";
    }

    /// <summary>Visits an operand that is passed along as it is, and not looked into.</summary>
    private void VisitCarried(SqlExpression operand)
    {
        if (FieldOf(operand) is not { } encrypted)
        {
            Visit(operand);
            return;
        }

        switch (operand)
        {
            case ColumnExpression or JsonScalarExpression or ScalarSubqueryExpression:
                base.Visit(operand);
                break;
            case CaseExpression choice:
                Visit(choice.Operand);
                foreach (var clause in choice.WhenClauses)
                {
                    Visit(clause.Test);
                }

                foreach (var result in choice.WhenClauses.Select(clause => clause.Result).Append(choice.ElseResult).OfType<SqlExpression>())
                {
                    RequireAlike(choice, result);
                    VisitCarried(result);
                }

                break;
            default:
                if (!IsNull(operand))
                {
                    throw Refusals.Computation(encrypted.Field);
                }

                break;
        }
    }

    private void VisitSelect(SelectExpression select)
    {
        foreach (var operand in select.Projection.Select(projection => projection.Expression))
        {
            VisitCarried(operand);
            _selectsOwnedValues |= FieldOf(operand)?.Field.Options.KeyPer is not null;
            if (select.IsDistinct && RowIdentity(select, operand) is null)
            {
                Deduplicate(operand);
            }
        }

        select.Orderings.ToList().ForEach(VisitOrdering);
        select.GroupBy.ToList().ForEach(VisitGrouped);
        foreach (var part in (Expression?[])[.. select.Tables, select.Predicate, select.Having, select.Offset, select.Limit])
        {
            Visit(part);
        }
    }

    private void VisitSetOperation(SetOperationBase operation)
    {
        Visit(operation.Source1);
        Visit(operation.Source2);
        foreach (
            var (left, right) in operation.Source1.Projection.Zip(operation.Source2.Projection, (left, right) =>
                (left.Expression, right.Expression)
            )
        )
        {
            // The first side's converter reads both.
            RequireAlike(left, right);
            if (FieldOf(left) is { } first && FieldOf(right) is { } second)
            {
                _merged.Add((first, second));
            }

            var comparesRows = operation.IsDistinct || operation is not UnionExpression;
            if (comparesRows && (RowIdentity(operation.Source1, left) is not { } row || row != RowIdentity(operation.Source2, right)))
            {
                Deduplicate(left);
            }
        }
    }

    private void Deduplicate(SqlExpression operand)
    {
        if (FieldOf(operand) is { } encrypted && !plan.DeduplicatesOnlyEntities)
        {
            Compare(encrypted, encrypted);
        }
    }

    private void VisitOrdering(OrderingExpression ordering)
    {
        if (FieldOf(ordering.Expression) is { } encrypted && !plan.GroupsByCiphertext && !FollowsGroupedKey(ordering.Expression))
        {
            throw Refusals.Ordering(encrypted.Field);
        }

        VisitGrouped(ordering.Expression);
    }

    // One row has one ciphertext, so a column splits no group that its row's key has made.
    private bool FollowsGroupedKey(SqlExpression operand) =>
        FieldOf(operand) is { } encrypted && plan.ColumnsOfGroupedEntities.Contains(encrypted) && !plan.GroupedColumns.Contains(encrypted);

    private void VisitGrouped(SqlExpression key)
    {
        if (FollowsGroupedKey(key))
        {
            VisitCarried(key);
        }
        else
        {
            VisitKey(key);
        }
    }

    private void VisitKey(SqlExpression key) => VisitCompared(key, key);

    /// <summary>Visits two operands that the database compares for equality.</summary>
    private void VisitCompared(SqlExpression left, SqlExpression right)
    {
        if ((FieldOf(left) ?? FieldOf(right)) is not null)
        {
            Compare(FieldOf(left), FieldOf(right));
        }

        VisitCarried(left);
        if (right != left)
        {
            VisitCarried(right);
        }
    }

    private void Compare(FieldColumn? left, FieldColumn? right)
    {
        if (left is null || right is null || !left.ComparesWith(right))
        {
            throw Refusals.NotComparable((left ?? right)!.Field);
        }

        _compared.UnionWith([left, right]);
    }

    private void VisitUpdate(UpdateExpression update)
    {
        Visit(update.SelectExpression);
        _inSetter = true;
        foreach (var setter in update.ColumnValueSetters)
        {
            if (FieldOf(setter.Column) is not { } encrypted)
            {
                Visit(setter.Value);
            }
            else if (!IsNull(setter.Value) && (setter.Value is not SqlParameterExpression || FieldOf(setter.Value) != encrypted))
            {
                throw Refusals.Copied(encrypted.Field);
            }
        }

        _inSetter = false;
    }
}
