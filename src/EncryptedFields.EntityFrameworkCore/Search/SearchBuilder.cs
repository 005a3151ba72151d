using System.Collections;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>
/// Builds the predicate that finds values in an encrypted column. Each part stands behind a test of a parameter for
/// null, which EF Core works out before it writes SQL, so the usual search becomes <c>EmailIndex = @p</c>.
/// </summary>
internal sealed class SearchBuilder(QueryShapes shapes, QueryRewriter rewriter, ClientValues values, QueryPlan plan, QueryCompilationContext compilation)
{
    private readonly bool _isRelational = compilation is RelationalQueryCompilationContext;
    private readonly LegacyExtension? _legacy = compilation.ContextOptions.FindExtension<LegacyExtension>();

    public Expression IsNull(Expression column)
    {
        column = Bare(column);
        var stored = Read(column).As(shapes[column] is ValueShape { Property.Codec.IsBound: true } bound ? bound.Property.Property.ClrType : column.Type.WithNull());
        var isNull = Expression.Equal(stored, Expression.Constant(null, stored.Type));
        return shapes[column] is ValueShape { Property.Field: var field } && _isRelational && _legacy?.For(field) is { ReadsBlankAsNull: true }
            ? Expression.OrElse(isNull, Expression.Equal(Stored(column, field), Expression.Constant(field.IsBinary ? Array.Empty<byte>() : "")))
            : isNull;
    }

    /// <summary>Whether the column equals a value, or any in a list.</summary>
    public Expression Find(Expression column, Expression sought, bool isList)
    {
        column = Bare(column);
        var shape = (ValueShape)shapes[column]!;
        var (property, field) = (shape.Property, shape.Property.Field);
        if (property.Index is null && !field.Options.Deterministic)
        {
            throw Refusals.NotSearchable(field);
        }

        var index = property.Index is null ? null : Project(column, (value, owner) => shapes.IndexOf(value, owner, node => rewriter.Visit(node)!));
        if (shape.IsMerged || (index is null && !property.Codec.IsComparable))
        {
            throw Refusals.Refuse(field, "it cannot be searched after Distinct, GroupBy or a set operation has parted it from its row. Put the Where first");
        }

        var compute = values.CompileSecret(sought);
        IEnumerable? Sought(QueryContext context) => isList ? (IEnumerable?)compute(context) : new[] { compute(context) };
        if (!_isRelational && index is null)
        {
            return FindInMemory(column, property, Sought);
        }

        var legacy = _legacy?.For(field);
        var mayBeUnconverted = (field.Options.AllowPlaintext || legacy is not null) && _isRelational;
        var (byIndex, withUnconverted) = (index is not null, mayBeUnconverted && SearchTerms.CanMatchUnconverted(field, legacy));
        var terms = values.Add(typeof(SearchTerms), context => SearchTerms.For(property, byIndex, withUnconverted, Sought(context)));
        SearchTerms Terms(QueryContext context) => (SearchTerms)context.Parameters[terms.Name]!;
        var target = index ?? Stored(column, field);
        var found = isList ? InList(target, context => Terms(context).Matches) : InSlots(target, field, index is null ? KeyPurpose.Data : KeyPurpose.Index, context => Terms(context).Matches);
        plan.Need(property, index is null ? SearchNeed.Deterministic : SearchNeed.Indexed);
        if (withUnconverted)
        {
            found = OrUnconverted(found, Stored(column, field), property, isList || legacy is not null, context => Terms(context).Plaintexts);
        }
        else if (mayBeUnconverted)
        {
            plan.Need(property, SearchNeed.NoPlaintext);
        }

        return Expression.OrElse(Expression.AndAlso(values.AddCondition(context => Terms(context).HasNull), IsNull(column)), found);
    }

    /// <summary>Strips the casts and <c>.Value</c> that keep a value as it is.</summary>
    public Expression Bare(Expression column) => column switch
    {
        UnaryExpression cast => Bare(cast.Operand),
        MemberExpression { Expression: { } nullable } when shapes[nullable] is ValueShape => Bare(nullable),
        _ => column,
    };

    private static Expression AnyOf(ReadOnlySpan<Expression> tests) =>
        tests is [var only] ? only : Expression.OrElse(AnyOf(tests[..(tests.Length / 2)]), AnyOf(tests[(tests.Length / 2)..]));

    private Expression Read(Expression column) => shapes[column] is ValueShape { Property.Codec.IsBound: true } bound
        ? Project(column, (property, owner) => Linq.Read(rewriter.Visit(owner)!, property.Property)) ?? throw Refusals.Unbound(bound.Property.Field)
        : rewriter.Pass(column);

    private Expression Stored(Expression column, EncryptedField field) =>
        Project(column, (property, owner) => StoredColumn.Of(Linq.Read(rewriter.Visit(owner)!, property.Property), field))
        ?? StoredColumn.Of(Read(column), field);

    /// <summary>Reads something else from the row that a value comes from, through a subquery if need be. Null if the row is out of reach.</summary>
    private Expression? Project(Expression column, Func<EncryptedProperty, Expression, Expression?> read)
    {
        switch (Bare(column))
        {
            case var access when shapes[access] is ValueShape { Owner: { } owner } value:
                return read(value.Property, owner);
            case ConditionalExpression choice when Project(choice.IfTrue.IsNullConstant() ? choice.IfFalse : choice.IfTrue, read) is { } present:
                var (test, missing) = (rewriter.Visit(choice.Test)!, Expression.Constant(null, present.Type));
                return choice.IfTrue.IsNullConstant() ? Expression.Condition(test, missing, present) : Expression.Condition(test, present, missing);

            // A missing row would give the default of a type that has no null, and no index is that.
            case MethodCallExpression { Arguments: [MethodCallExpression { Method.Name: nameof(Queryable.Select) } select, ..] } take
                when take.IsOperator() && take.TakesOneElement() && take.Type.AcceptsNull() && take.Method.DeclaringType == typeof(Queryable)
                    && take.Arguments.All(argument => argument.AsLambda() is null)
                    && select.Arguments[1].AsLambda() is { } selector && Project(selector.Body, read) is { } body:
                var source = Expression.Call(
                    QueryableMethods.Select.MakeGenericMethod(selector.Parameters[0].Type, body.Type),
                    rewriter.Visit(select.Arguments[0])!,
                    Expression.Quote(Expression.Lambda(body, selector.Parameters)));
                return Expression.Call(take.Method.GetGenericMethodDefinition().MakeGenericMethod(body.Type), [source, .. take.Arguments.Skip(1).Select(rewriter.Visit)!]);
            default:
                return null;
        }
    }

    // The in-memory provider compares decrypted values.
    private Expression FindInMemory(Expression column, EncryptedProperty property, Func<QueryContext, IEnumerable?> sought)
    {
        var test = values.Add(typeof(Func<object?, bool>), context => new Func<object?, bool>(value => sought(context)?.Cast<object?>().Any(item =>
            Casts.TryNarrow(item, property.ValueType, out var narrowed) && property.Property.GetValueComparer().Equals(value, narrowed)) == true));
        return Expression.Call(test, nameof(Func<>.Invoke), null, rewriter.Pass(column).As(typeof(object)));
    }

    // A list parameter would make EF Core write the SQL anew at each execution, so one value gets a parameter for each key.
    private Expression InSlots(Expression target, EncryptedField field, KeyPurpose purpose, Func<QueryContext, List<object>> matches)
    {
        plan.UseSlots(purpose);
        var slots = plan.KeySlots;
        return AnyOf([.. Enumerable.Range(0, slots).Select(slot => EqualsIfGiven(target, context => matches(context) is var all && all.Count <= slots
            ? slot < all.Count ? all[slot] : null
            : throw new EncryptedQueryException($"Several keys were added while a search of {field.Member} was starting. Run it again.")))]);
    }

    private Expression EqualsIfGiven(Expression target, Func<QueryContext, object?> compute)
    {
        var value = values.Add(target.Type, compute);
        return Expression.AndAlso(Expression.NotEqual(value, Expression.Constant(null, value.Type)), Expression.Equal(target, value));
    }

    private Expression InList(Expression target, Func<QueryContext, List<object>> items)
    {
        var list = values.Add(
            target.Type.MakeArrayType(),
            context => target.Type == typeof(string) ? items(context).Cast<string>().ToArray() : items(context).Cast<byte[]>().ToArray());
        if (!_isRelational)
        {
            return Expression.Call(typeof(Enumerable), nameof(Enumerable.Contains), [target.Type], list, target);
        }

        // SQLite limits the number of parameters, and each key in use multiplies the list.
        if (target.Type == typeof(string) && compilation.ContextOptions.Extensions.Any(extension => extension.GetType().Name == "SqliteOptionsExtension"))
        {
            list = new QueryParameterExpression(list.Name, list.Type, ParameterTranslationMode.Parameter);
        }

        return Expression.Call(QueryableMethods.Contains.MakeGenericMethod(target.Type), new ParameterQueryRootExpression(target.Type, list), target);
    }

    private Expression OrUnconverted(Expression found, Expression stored, EncryptedProperty property, bool isList, Func<QueryContext, List<object>> plaintexts)
    {
        if (property.Index is not null && !property.Field.IsBinary)
        {
            // A server that does not encrypt yet leaves the old index beside the plaintext that it writes.
            var start = Expression.Call(stored, nameof(string.Substring), null, Expression.Constant(0), Expression.Constant(4));
            found = Expression.AndAlso(found, Expression.Equal(start, Expression.Constant("ef1:")));
        }

        var compared = property.Options.IgnoreCase ? Expression.Call(stored, nameof(string.ToUpper), null) : stored;
        return Expression.OrElse(found, isList ? InList(compared, plaintexts) : EqualsIfGiven(compared, context => plaintexts(context).FirstOrDefault()));
    }
}
