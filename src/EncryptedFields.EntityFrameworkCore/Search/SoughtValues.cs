using System.Collections;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>
/// The values that one comparison looks for. They are known only at each execution, and never reach the database
/// themselves: each condition here sends what a matching row would store.
/// </summary>
internal sealed class SoughtValues(EncryptedProperty property, Expression sought, bool isList, SearchTools tools)
{
    // SQLite reads a chain of ORs as nested, and limits the depth of an expression to 1,000.
    private const int MostKeysApart = 8;

    private readonly Func<QueryContext, object?> _compute = tools.Values.CompileSecret(sought);
    private Func<QueryContext, List<object?>>? _fieldValues;

    public EncryptedProperty Property { get; } = property;

    public bool IsList { get; } = isList;

    private Func<QueryContext, List<object?>> FieldValues => _fieldValues ??= tools.Values.AddShared(ToFieldValues);

    /// <summary>The condition that null is one of the values.</summary>
    public Expression IncludeNull()
    {
        var values = FieldValues;
        return tools.Values.AddCondition(context => values(context).Contains(null));
    }

    /// <summary>The condition that some value is given, and is not null. It may be one that the property cannot hold.</summary>
    public Expression IncludeValue() => tools.Values.AddCondition(context => Given(context).Any(value => value is not null));

    /// <summary>Gives a list that is filled at each execution, from each value that is not null.</summary>
    public Func<QueryContext, List<object>> Convert(Action<KeyScope, object, List<object>> add)
    {
        var (values, searched) = (FieldValues, Property.Field);
        return tools.Values.AddShared(context =>
        {
            var scope = KeyScope.Require(searched);
            var converted = new List<object>();
            foreach (var value in values(context))
            {
                if (value is not null)
                {
                    add(scope, value, converted);
                }
            }

            return converted;
        });
    }

    /// <summary>The condition that a column holds what a row would store for one of the values, under any key of a purpose.</summary>
    public Expression AreIn(Expression column, KeyPurpose purpose, Func<Keyring, object, object[]> storedWithEveryKey)
    {
        var stored = Convert((scope, value, all) => all.AddRange(storedWithEveryKey(scope.Keyring, value)));
        if (IsList || tools.Plan.KeysPerSearch > MostKeysApart)
        {
            return tools.Conditions.InList(column, stored);
        }

        // A list parameter would make EF Core write the SQL anew at each execution (RelationalCommandCache.cs), so one
        // value gets a parameter for each key.
        tools.Plan.SearchesWith(purpose);
        var (keys, searched) = (tools.Plan.KeysPerSearch, Property.Field);
        var tests = Enumerable
            .Range(0, keys)
            .Select(key => tools.Conditions.EqualsIfGiven(column, context => UnderKey(stored(context), key, keys, searched)));
        return ParameterConditions.AnyOf([.. tests]);
    }

    /// <summary>For the in-memory provider, which compares decrypted values.</summary>
    public Expression AreEqualInMemory(Expression column)
    {
        var comparer = Property.Property.GetValueComparer();
        var test = tools.Values.Add(typeof(Func<object?, bool>), context => new Func<object?, bool>(value =>
            DeclaredValues(context).Exists(item => comparer.Equals(value, item))
        ));
        return Expression.Call(test, nameof(Func<>.Invoke), null, column.As(typeof(object)));
    }

    private static object? UnderKey(List<object> stored, int key, int keys, EncryptedField searched)
    {
        if (stored.Count > keys)
        {
            throw new EncryptedQueryException($"Several keys were added while a search of {searched.Member} was starting. Run it again.");
        }

        return key < stored.Count ? stored[key] : null;
    }

    private List<object?> ToFieldValues(QueryContext context)
    {
        var values = DeclaredValues(context);
        for (var at = 0; at < values.Count; at++)
        {
            values[at] = Property.Column.ToFieldValue(values[at]);
        }

        return values;
    }

    private IEnumerable<object?> Given(QueryContext context) =>
        IsList ? ((IEnumerable?)_compute(context))?.Cast<object?>() ?? [] : [_compute(context)];

    /// <summary>The values in the property's type. One that the type cannot hold equals no row, and is left out.</summary>
    private List<object?> DeclaredValues(QueryContext context)
    {
        var values = new List<object?>();
        foreach (var value in Given(context))
        {
            if (Casts.TryNarrow(value, Property.ValueType, out var narrowed))
            {
                values.Add(narrowed);
            }
        }

        return values;
    }
}
