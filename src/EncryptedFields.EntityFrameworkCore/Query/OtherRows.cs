using System.Globalization;
using System.Text.Json;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>Reads a searched property from a root of the app's query that may give other rows than its table has.</summary>
internal sealed class OtherRows(Requirement requirement, EntityQueryRootExpression root, Expression values) : IRowSource
{
    private readonly OwnQuery<object?[]> _values = new(values);
    private readonly string _name = Guid.NewGuid().ToString();
    private readonly string[] _arguments = [.. root.Nodes().OfType<QueryParameterExpression>().Select(parameter => parameter.Name)];

    public Requirement Requirement => requirement;

    /// <summary>Moves each requirement to the roots that it is about. A table that is not read need not even exist.</summary>
    public static void AddTo(QueryPlan plan)
    {
        foreach (var root in plan.Roots.Where(IsNotATable))
        {
            foreach (var requirement in plan.Requirements)
            {
                if (SelectValues(root, requirement) is { } values)
                {
                    plan.OtherRows.Add(new OtherRows(requirement, root, values));
                }
            }
        }

        var tables = plan.Roots.Where(root => !IsNotATable(root)).Select(root => root.EntityType.AggregateRoot()).ToList();
        plan.Requirements.RemoveAll(requirement =>
            plan.OtherRows.Exists(other => other.Requirement == requirement)
            && !tables.Contains(requirement.Property.Entity.AggregateRoot())
        );
    }

    public string? Identify(QueryContext query)
    {
        var given = _arguments.Select(name => query.Parameters[name]).SelectMany(value => value as object?[] ?? [value]).ToList();
        return given.TrueForAll(value => value is null or IConvertible or IFormattable)
            ? _name + JsonSerializer.Serialize(given.Select(Spell))
            : null;
    }

    public Task Read(QueryContext query, Action<object, string?> report, bool async) =>
        _values.Read(
            query,
            row =>
            {
                if (row[0] is { } stored)
                {
                    report(stored, row[1] as string);
                }
            },
            async
        );

    private static string? Spell(object? value) =>
        value switch
        {
            null => null,
            DateTime or DateTimeOffset or TimeOnly => ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture),
        };

    // EF Core has a kind of root for raw SQL, for a function and for each way to read history. The rest is in the mapping.
    private static bool IsNotATable(EntityQueryRootExpression root) =>
        root.GetType() != typeof(EntityQueryRootExpression)
        || root.EntityType.GetSqlQueryMappings().Any()
        || root.EntityType.GetFunctionMappings().Any(mapping => mapping.IsDefaultFunctionMapping)
        || (root.EntityType.GetViewMappings().Any() && root.EntityType.GetTableMappings().Any());

    /// <summary>Null if the root's rows do not hold the property.</summary>
    private static MethodCallExpression? SelectValues(EntityQueryRootExpression root, Requirement requirement)
    {
        var property = requirement.Property;
        var (entity, navigations) = PathFromOwner(property.Entity);
        var isDerived = entity != root.EntityType && root.EntityType.IsAssignableFrom(entity);
        var hasOwnTable = navigations.Exists(navigation => navigation.IsCollection && !navigation.TargetEntityType.IsMappedToJson());
        if (hasOwnTable || !(isDerived || entity.IsAssignableFrom(root.EntityType)))
        {
            return null;
        }

        var isInList = navigations.Exists(navigation => navigation.IsCollection) || property.Path.Any(complex => complex.IsCollection);
        if (isInList || root.Contains(part => part is ParameterExpression))
        {
            throw Refusals.Unchecked(property.Field);
        }

        Expression rows = isDerived ? Expression.Call(QueryableMethods.OfType.MakeGenericMethod(entity.ClrType), root) : root;
        var row = Expression.Parameter(rows.Type.GenericTypeArguments[0]);
        var owner = navigations.Aggregate((Expression)row, Linq.Read);
        var stored = StoredColumn.Of(Linq.Read(property.Path.Aggregate(owner, Linq.Read), property.Property), property.Field);
        if (property.Plaintext is { } plaintext)
        {
            // As in a table, such a value is left out if the search finds it, and otherwise stands as an empty text.
            var isEmpty = Expression.Equal(Linq.Read(owner, plaintext), Expression.Constant(null, plaintext.ClrType));
            stored = Expression.Condition(isEmpty, stored, Expression.Constant(requirement.AllowsUnadopted ? null : "", typeof(string)));
        }

        Expression companion = requirement.Companion is { } kept ? Linq.Read(owner, kept.Property) : Expression.Constant("");
        return Expression.Call(
            QueryableMethods.Select.MakeGenericMethod(row.Type, typeof(object[])),
            rows,
            Expression.Quote(Expression.Lambda(Expression.NewArrayInit(typeof(object), stored, companion), row))
        );
    }

    private static (IEntityType Owner, List<INavigation> Navigations) PathFromOwner(IEntityType entity)
    {
        var navigations = new List<INavigation>();
        while (entity.FindOwnership() is { } ownership)
        {
            navigations.Insert(0, ownership.PrincipalToDependent!);
            entity = ownership.PrincipalEntityType;
        }

        return (entity, navigations);
    }
}
