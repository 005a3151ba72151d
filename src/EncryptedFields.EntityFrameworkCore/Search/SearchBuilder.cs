using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>Builds the condition that finds values in an encrypted column, by a companion or else by its ciphertexts.</summary>
internal sealed class SearchBuilder(QueryShapes shapes, RowReader rows, SearchTools tools)
{
    public bool HasRelationalNulls => tools.Conditions.HasRelationalNulls;

    public Expression IsNull(Expression column)
    {
        column = rows.Bare(column);
        var mapped = rows.Mapped(column);
        var isNull = Expression.Equal(mapped, Expression.Constant(null, mapped.Type));
        return UnadoptedRowsOf(ShapeOf(column).Property)?.OrBlank(isNull, () => rows.Stored(column)) ?? isNull;
    }

    /// <summary>Whether the column equals a value, or any in a list. Null does what it does in that form on plaintext.</summary>
    public Expression Find(Expression column, Expression sought, SqlForm form = SqlForm.Equal)
    {
        column = rows.Bare(column);
        var shape = ShapeOf(column);
        var property = shape.Property;
        if (property.Options is { Searchable: false, Deterministic: false })
        {
            throw Refusals.NotSearchable(property.Field);
        }

        if (shape.IsMerged)
        {
            throw Refusals.Parted(property.Field);
        }

        var values = new SoughtValues(property, sought, isList: form is SqlForm.In or SqlForm.Exists, tools);
        var unadopted = UnadoptedRowsOf(property);
        var found = FindByCompanion(column, values, unadopted);
        if (found is null && !property.Column.IsComparable)
        {
            throw Refusals.Parted(property.Field);
        }

        if (found is null && !tools.Conditions.IsRelational)
        {
            return values.AreEqualInMemory(rows.Mapped(column));
        }

        found ??= FindByCiphertext(column, values);
        found = property.Plaintext is null ? OrUnadopted(found, column, values, unadopted) : OrInPlaintextColumn(found, column, values);
        return WithNulls(found, column, values, form);
    }

    private Expression WithNulls(Expression found, Expression column, SoughtValues values, SqlForm form)
    {
        Expression OrBothNull() => Expression.OrElse(Expression.AndAlso(values.IncludeNull(), IsNull(column)), found);
        Expression ComparesNullColumn() => Expression.AndAlso(values.IncludeValue(), IsNull(column));

        return form switch
        {
            SqlForm.Flag when tools.Conditions.IsRelational => ParameterConditions.OrUnknown(found, IsNull(column)),
            SqlForm.Equal when HasRelationalNulls => ParameterConditions.OrUnknown(OrBothNull(), ComparesNullColumn()),
            SqlForm.In when HasRelationalNulls => ParameterConditions.OrUnknown(
                found,
                Expression.OrElse(values.IncludeNull(), ComparesNullColumn())
            ),
            SqlForm.Exists when HasRelationalNulls => Expression.AndAlso(found, Expression.Not(IsNull(column))),
            _ => OrBothNull(),
        };
    }

    private ValueShape ShapeOf(Expression column) => (ValueShape)shapes[column]!;

    /// <summary>Null for a column that is to hold only our ciphertexts.</summary>
    private UnadoptedSearch? UnadoptedRowsOf(EncryptedProperty property)
    {
        var adoption = new FieldAdoption(property.Column, tools.Formats);
        return adoption.IsUnderWay && property.Plaintext is null && tools.Conditions.IsRelational
            ? new UnadoptedSearch(property.Field, adoption, tools.Conditions)
            : null;
    }

    private Expression? FindByCompanion(Expression column, SoughtValues values, UnadoptedSearch? unadopted)
    {
        foreach (var companion in values.Property.Companions)
        {
            if (
                rows.Companion(column, companion) is not { } target
                || companion.Kind.FindEqual(new CompanionSearch(target, values)) is not { } found
            )
            {
                continue;
            }

            tools.Plan.Require(new Requirement(values.Property, RowRules.None, companion));
            if (tools.Conditions.IsRelational)
            {
                found = FilteredIndexes.AndHasValue(found, values.Property, companion, () => rows.Stored(column));
            }

            return unadopted is { IsPossible: true } ? unadopted.AndEncrypted(found, rows.Stored(column)) : found;
        }

        return null;
    }

    private Expression FindByCiphertext(Expression column, SoughtValues values)
    {
        tools.Plan.Require(new Requirement(values.Property, RowRules.Deterministic));
        return values.AreIn(rows.Stored(column), KeyPurpose.Data, values.Property.Column.Values.EncryptWithEveryKey);
    }

    private Expression OrUnadopted(Expression found, Expression column, SoughtValues values, UnadoptedSearch? unadopted)
    {
        if (unadopted is null)
        {
            return found;
        }

        var noneLeft = new Requirement(values.Property, RowRules.Adopted);
        if (!unadopted.IsPossible)
        {
            tools.Plan.Require(noneLeft);
            return found;
        }

        var forms = values.Convert(
            (scope, value, all) =>
            {
                if (!unadopted.TryAddForms(scope, value, all))
                {
                    SearchReadiness.Ensure(scope, noneLeft);
                }
            }
        );
        return Expression.OrElse(found, unadopted.Find(rows.Stored(column), values.IsList, forms));
    }

    // An old server leaves the ciphertext and companions of a former value beside its plaintext.
    private Expression OrInPlaintextColumn(Expression found, Expression column, SoughtValues values)
    {
        if (rows.Beside(column, values.Property.Plaintext!) is not { } plaintext)
        {
            tools.Plan.Require(new Requirement(values.Property, RowRules.Adopted));
            return found;
        }

        var sought = values.Convert((_, value, all) => all.Add(value));
        var isSought = values.IsList
            ? tools.Conditions.InList(plaintext, sought)
            : tools.Conditions.EqualsIfGiven(plaintext, context => sought(context).FirstOrDefault());
        var isEmpty = Expression.Equal(plaintext, Expression.Constant(null, plaintext.Type));
        return Expression.OrElse(Expression.AndAlso(isEmpty, found), Expression.AndAlso(Expression.Not(isEmpty), isSought));
    }

    private sealed class CompanionSearch(Expression column, SoughtValues values) : ICompanionSearch
    {
        public UntypedField Field => values.Property.Column.Values;

        public Expression ColumnHoldsAny(Func<Keyring, object, object[]> textsFor) => values.AreIn(column, KeyPurpose.Index, textsFor);
    }
}
