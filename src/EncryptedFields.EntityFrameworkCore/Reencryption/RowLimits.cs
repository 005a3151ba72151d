using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Owners;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Turns the options that narrow a run or a count into conditions on each table.</summary>
internal sealed class RowLimits(DbContext context, ReencryptionOptions options)
{
    private readonly RawSql _names = new(context);

    /// <summary>The properties that the options take in.</summary>
    public IEnumerable<EncryptedProperty> Properties()
    {
        var roots = options.EntityTypes.SelectMany(EntitiesOf).Select(entity => entity.AggregateRoot()).ToHashSet();
        if (options.Owner is { } owner)
        {
            OwnerCheck.EnsureInModel(context, owner);
        }

        return ModelFields
            .Of(context.Model)
            .All.Where(property => roots.Count == 0 || roots.Contains(property.Entity.AggregateRoot()))
            .Where(property => options.Owner is null || property.Binding.Owners.Any(column => column.Kind == options.Owner.Kind));
    }

    /// <summary>Null for all rows.</summary>
    public RowLimit? For(ITableBase table, ColumnSite[] sites) =>
        RowLimit.Both(
            options.Owner is { } owner ? OfOwner(table, sites, owner) : null,
            options.UseQueryFilters ? OfFilters(table, sites[0].Property.Entity) : null
        );

    private List<IEntityType> EntitiesOf(Type type) =>
        context.Model.FindEntityTypes(type).ToList() is [_, ..] entities
            ? entities
            : throw new FieldConfigurationException($"{TypeNames.Of(type)} is not an entity of this context. Remove it from EntityTypes.");

    private static string AllOf(List<(string Column, int Parameter)> tests, string table) =>
        string.Join(" AND ", tests.Select(test => $"{table}.{test.Column} = @owner{test.Parameter}"));

    // Sibling types in one table can keep their owners in different columns.
    private RowLimit? OfOwner(ITableBase table, ColumnSite[] sites, KeyOwner owner)
    {
        var values = new List<(RelationalTypeMapping Mapping, object? Value)>();
        var ways = new List<List<(string Column, int Parameter)>>();
        foreach (var path in sites.Select(site => site.Property.Binding.Owners).DistinctBy(path => path[owner.Depth]))
        {
            ways.Add([]);
            for (var step = owner; step is not null; step = step.Within)
            {
                var property = (IProperty)path[step.Depth].Property;
                if (table.FindColumn(property) is not { } column)
                {
                    return null;
                }

                ways[^1].Add((_names.Name(column), values.Count));
                values.Add((property.GetRelationalTypeMapping(), path[step.Depth].ValueOf(step.Id)));
            }
        }

        return new RowLimit(
            name => $"({string.Join(" OR ", ways.Select(way => AllOf(way, name)))})",
            () =>
            {
                using var command = context.Database.GetDbConnection().CreateCommand();
                return
                [
                    .. values.Select((value, at) => value.Mapping.CreateParameter(command, $"@owner{at}", value.Value, nullable: true)),
                ];
            }
        );
    }

    // EF Core writes the query for the keys that its filters show, and the table's rows are matched with those.
    private RowLimit? OfFilters(ITableBase table, IEntityType entity)
    {
        var root = entity.AggregateRoot();
        if (root.GetDeclaredQueryFilters().Count == 0)
        {
            return null;
        }

        var keys = root.FindPrimaryKey()?.Properties ?? [];
        var columns = keys.Select(key =>
                table.Columns.FirstOrDefault(column => column.PropertyMappings.Any(mapping => IsCopyOf(mapping.Property, key)))
            )
            .ToList();
        if (keys.Count == 0 || columns.Contains(null))
        {
            throw new FieldConfigurationException(
                $"The rows of {table.Name} cannot be matched with the query filters of {root.ShortName()}, for want of a key. "
                    + "Leave it out with EntityTypes."
            );
        }

        using var visible = QueryOfKeys(root, keys).CreateDbCommand();
        var (query, parameters) = (visible.CommandText, visible.Parameters.Cast<DbParameter>().ToArray());
        return new RowLimit(
            name =>
            {
                var tests = keys.Zip(columns, (key, column) => $"f.{_names.Name(key.GetColumnName())} = {name}.{_names.Name(column!)}");
                return $"EXISTS (SELECT 1 FROM ({query}) AS f WHERE {string.Join(" AND ", tests)})";
            },
            () => Array.ConvertAll(parameters, Copy)
        );

        bool IsCopyOf(IProperty property, IProperty key) =>
            property == key
            || (
                property.DeclaringType is IEntityType type
                && type.FindOwnership()?.Properties.Contains(property) == true
                && property.GetPrincipals().Contains(key)
            );
    }

    private IQueryable<object[]> QueryOfKeys(IEntityType root, IReadOnlyList<IProperty> keys)
    {
        var provider = context.GetService<IAsyncQueryProvider>();
        var row = Expression.Parameter(root.ClrType);
        var selected = Expression.NewArrayInit(typeof(object), keys.Select(key => Linq.Read(row, key).As(typeof(object))));
        return provider.CreateQuery<object[]>(
            Expression.Call(
                QueryableMethods.Select.MakeGenericMethod(row.Type, selected.Type),
                new EntityQueryRootExpression(provider, root),
                Expression.Quote(Expression.Lambda(selected, row))
            )
        );
    }

    private DbParameter Copy(DbParameter parameter)
    {
        if (parameter is ICloneable original)
        {
            return (DbParameter)original.Clone();
        }

        using var command = context.Database.GetDbConnection().CreateCommand();
        var copy = command.CreateParameter();
        (copy.ParameterName, copy.Value) = (parameter.ParameterName, parameter.Value);
        return copy;
    }
}
