using System.Text;
using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>A field together with the format of its old values.</summary>
internal sealed record LegacyField(EncryptedField Field, LegacyFormat Format)
{
    /// <summary>Parts a value from its extra columns where a query reads them as one. No text encoding of bytes has it.</summary>
    public const char Separator = '\u001F';

    /// <summary>Whether the database can find old rows by comparing ciphertexts.</summary>
    public bool CanMatch =>
        Format is { IsDeterministic: true, CompanionColumns.Count: 0 }
        && Field.Options is { IgnoreCase: false, Normalizer: null }
        && PlainForms.HasOnlyOne(Field.PayloadType);

    /// <summary>Whether an empty column is null. Ruby libraries store a blank form field so, unencrypted, whatever its type.</summary>
    public bool ReadsBlankAsNull => Nullable.GetUnderlyingType(Field.ValueType) is not null;

    public static bool IsBlank(object stored) => stored is "" or byte[] { Length: 0 };

    public bool IsNull(object stored) => IsBlank(stored) && ReadsBlankAsNull;

    /// <summary>The old value, or null for one that is ours or, under <c>AllowPlaintext</c>, is plaintext.</summary>
    public LegacyValue? AsLegacyValue(Keyring keyring, object stored, IReadOnlyList<string?> extras)
    {
        if (Field.CiphertextHeader(keyring, stored) is not null)
        {
            return null;
        }

        var value = stored is byte[] bytes ? new LegacyValue(bytes, extras) : new LegacyValue((string)stored, extras);
        if (Field.Options.AllowPlaintext && !Format.Recognizes(value))
        {
            return null;
        }

        return value;
    }

    /// <summary>Parts what a query gave into the column's own value and those that <see cref="ExtraColumnReader"/> put before it.</summary>
    public (object Stored, string?[] Extras) Unpack(Keyring keyring, object read)
    {
        var count = Format.CompanionColumns.Count;
        if (count == 0 || Field.CiphertextHeader(keyring, read) is not null)
        {
            return (read, []);
        }

        var parts = (read as string ?? "").Split(Separator, count + 1);
        if (parts.Length <= count)
        {
            throw new EncryptedQueryException(
                $"An old value of {Field.Member} needs {string.Join(" and ", Format.CompanionColumns)}, "
                    + "which this query does not read from its table. "
                    + "Query the table without raw SQL or grouping, or call db.Database.ReencryptAsync() first."
            );
        }

        return (parts[^1], [.. parts[..^1].Select(part => part.Length == 0 ? null : part)]);
    }

    /// <summary>What an old row can hold for a value, in the form of the column.</summary>
    public IEnumerable<object> StoredForms(object value) =>
        Format
            .GetCiphertexts(value as byte[] ?? Encoding.UTF8.GetBytes(PlainForms.TextOf(value)))
            .Select(form => Field.IsBinary && form is string text ? Encoding.UTF8.GetBytes(text) : form)
            .Where(form => form is byte[] == Field.IsBinary);
}
