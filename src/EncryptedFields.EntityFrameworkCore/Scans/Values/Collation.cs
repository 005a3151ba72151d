using EncryptedFields.EntityFrameworkCore.Computing;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Translation;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>How some values compare with each other, by the options of the fields that they come from.</summary>
internal sealed class Collation(ScanPlanner planner, params Computed[] values)
{
    private readonly EncryptedProperty[] _from = [.. values.SelectMany(value => value.From).Distinct()];
    private readonly EncryptedProperty[] _whole = [.. values.Where(value => value.IsWhole).SelectMany(value => value.From).Distinct()];

    public ValueOrder Order => new(planner.Database, Agreed(Texts(_from), property => property.Field.CultureOrder, "Culture"));

    private bool IgnoresCase => Agreed(Texts(_from), property => property.Options.IgnoreCase, "IgnoreCase");

    /// <summary>The first property that the app converts before it is encrypted. The database would compare what that gives.</summary>
    public EncryptedProperty? Converted => Array.Find(_whole, property => property.Column.HasConversion);

    /// <summary>What stands for a value when it is tested for equality.</summary>
    public Expression ForEquality(Computed value)
    {
        RequireKnownPlainText(isOrder: false);
        var isNormalized = Agreed(Texts(_whole), property => property.Options.Normalizer, "Normalizer") is not null;
        return isNormalized ? Mapped(value, Normalizing(Texts(_whole).First().Field)) : Comparable(value);
    }

    /// <summary>What stands for a value in an order.</summary>
    public Expression ForOrder(Computed value)
    {
        RequireKnownPlainText(isOrder: true);
        return Converted is not null || ValueOrder.CanCompare(value.Code.Unboxed().Type)
            ? Comparable(value)
            : throw planner.Refuse($"sort values of type {TypeNames.Of(value.Code.Type)}");
    }

    /// <summary>What stands for text or a character when one is looked for in another.</summary>
    public Expression ForMatching(Computed value)
    {
        RequireKnownPlainText(isOrder: true);
        return IgnoresCase ? Mapped(value, Fold) : value.Code.Boxed();
    }

    private static IEnumerable<EncryptedProperty> Texts(EncryptedProperty[] properties) =>
        properties.Where(property => property.ValueType == typeof(string));

    private static object Fold(object value) => value is string or char ? BlindIndex.FoldCase(value.ToString()!) : value;

    private static Func<object, object?> Normalizing(EncryptedField field) => value => value is string text ? field.Normalize(text) : value;

    private static Func<object, object?> Converting(EncryptedProperty property) =>
        value => Casts.TryNarrow(value, property.ValueType, out var declared) ? property.Column.ToFieldValue(declared) : value;

    private static object? Map(object? value, Func<object, object?> map) => value is null ? null : map(value);

    private static Expression Mapped(Computed value, Func<object, object?> map)
    {
        var mapped = Linq.Call(Map, value.Code.Boxed(), Expression.Constant(map));
        return ClientValues.IsClientValue(value.Code) ? Evaluator.WorkedOutOnce(mapped) : mapped;
    }

    private Expression Comparable(Computed value)
    {
        var converted = Converted is { } property ? new Computed(Mapped(value, Converting(property))) : value;
        return IgnoresCase || Converted?.Options.IgnoreCase == true ? Mapped(converted, Fold) : converted.Code.Boxed();
    }

    private static T? Agreed<T>(IEnumerable<EncryptedProperty> properties, Func<EncryptedProperty, T> option, string name) =>
        properties.DistinctBy(option).ToList() switch
        {
            [] => default,
            [var only] => option(only),
            var several => throw Refusals.Refuse(
                several[0].Field,
                $"its own options decide how it compares, and {several[1].Field.Member} has another {name}. "
                    + "Give both the same, or compare them after AsEnumerable()"
            ),
        };

    // Beside an encrypted value, plain text goes by that field's rules. By itself it goes by a collation that only the database knows.
    private void RequireKnownPlainText(bool isOrder)
    {
        var columns = values.SelectMany(value => value.PlainText).ToList();
        if (_from.Length > 0 || columns.Count == 0 || !planner.IsRelational)
        {
            return;
        }

        var isOrdinal = planner.Database == DatabaseKind.Sqlite || (planner.Database == DatabaseKind.PostgreSql && !isOrder);
        if (!isOrdinal || columns.Exists(HasOwnCollation))
        {
            throw planner.Refuse("compare plain text from two of its queries, as only the database knows the collation");
        }
    }

    private bool HasOwnCollation(Expression column)
    {
        // The model that queries run on has no collations.
        var model = planner.Context.GetService<IDesignTimeModel>().Model;
        var declared = planner
            .Variables.PropertiesIn(column)
            .Select(read =>
                model
                    .FindEntityType(read.DeclaringType.ContainingEntityType.Name)
                    ?.GetFlattenedProperties()
                    .FirstOrDefault(property => property.Name == read.Name)
            );
        return column.Contains(node => node.Type == typeof(DbFunctions))
            || declared.Any(property => property?.GetCollation() is not null || property?.GetColumnType() == "citext");
    }
}
