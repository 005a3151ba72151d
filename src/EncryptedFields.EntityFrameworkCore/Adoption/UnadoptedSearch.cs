using System.Text;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>Makes a search find a field's unadopted rows too, by what they hold. That is the one case where plaintext is sent.</summary>
internal sealed class UnadoptedSearch(EncryptedField searched, FieldAdoption adoption, ParameterConditions conditions)
{
    /// <summary>Whether SQL can find every unadopted row. If not, a search needs there to be none.</summary>
    public bool IsPossible => adoption.Legacy?.CanMatch != false && (!searched.Options.AllowPlaintext || CanMatchPlaintext);

    private bool CanMatchPlaintext =>
        searched.Options.Normalizer is null
        && searched.PayloadType switch
        {
            PayloadType.String => !(searched.IsBinary && searched.Options.IgnoreCase),
            PayloadType.Bytes => searched.IsBinary,
            _ => PlainForms.HasOnlyOne(searched.PayloadType) && !searched.IsBinary,
        };

    /// <summary>Widens a test for null to the blank values that an old format reads as null.</summary>
    /// <param name="isNull">The test.</param>
    /// <param name="stored">Gives the column as it is stored.</param>
    public Expression OrBlank(Expression isNull, Func<Expression> stored)
    {
        if (adoption.Legacy is not { ReadsBlankAsNull: true })
        {
            return isNull;
        }

        var blank = Expression.Constant(searched.IsBinary ? Array.Empty<byte>() : "");
        return Expression.OrElse(isNull, Expression.Equal(stored(), blank));
    }

    /// <summary>
    /// Narrows a search by a companion. A server that does not encrypt yet leaves the old companion beside its plaintext.
    /// </summary>
    public Expression AndEncrypted(Expression found, Expression stored)
    {
        if (searched.IsBinary)
        {
            return found;
        }

        var length = Expression.Constant(StoredForm.TextPrefix.Length);
        var start = Expression.Call(stored, nameof(string.Substring), null, Expression.Constant(0), length);
        return Expression.AndAlso(found, Expression.Equal(start, Expression.Constant(StoredForm.TextPrefix)));
    }

    /// <summary>The condition that the column holds one of the forms which <see cref="TryAddForms"/> gave.</summary>
    public Expression Find(Expression stored, bool isList, Func<QueryContext, List<object>> forms)
    {
        var compared = searched.Options.IgnoreCase ? Expression.Call(stored, nameof(string.ToUpper), null) : stored;
        return isList || adoption.Legacy is not null
            ? conditions.InList(compared, forms)
            : conditions.EqualsIfGiven(compared, context => forms(context).FirstOrDefault());
    }

    /// <summary>Adds what an unadopted row holds for a value. False if the database could not compare plaintext with this one.</summary>
    public bool TryAddForms(KeyScope scope, object value, List<object> forms)
    {
        // The query is cached, and this context's format may have other keys than the one that compiled it.
        forms.AddRange(LegacyExtension.Of(scope)?.For(searched)?.StoredForms(value) ?? []);
        if (!searched.Options.AllowPlaintext)
        {
            return true;
        }

        // A value that the provider spells in a way of its own can be stored either way.
        var hasTwoSpellings = PlaintextForms.ForReading(scope, searched) is { } form && form.Write(value) != PlainForms.TextOf(value);
        if (hasTwoSpellings || PlaintextOf(value) is not { } plaintext)
        {
            return false;
        }

        if (searched.CiphertextHeader(scope.Keyring, plaintext) is null)
        {
            forms.Add(plaintext);
        }

        return true;
    }

    private object? PlaintextOf(object value)
    {
        if (value is byte[] bytes)
        {
            return bytes;
        }

        var text = PlainForms.TextOf(value);
        if (searched.Options.IgnoreCase)
        {
            // Databases disagree on the case of other letters.
            if (!Ascii.IsValid(text))
            {
                return null;
            }

            text = text.ToUpperInvariant();
        }

        return searched.IsBinary ? Encoding.UTF8.GetBytes(text) : text;
    }
}
