using System.Text;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>A field together with the format of its old values.</summary>
internal sealed record LegacyField(EncryptedField Field, LegacyFormat Format)
{
    /// <summary>Parts a value from its companions where a query reads them as one. No text encoding of bytes has it.</summary>
    public const char Separator = '\u001F';

    /// <summary>Whether the database can find old rows by comparing ciphertexts.</summary>
    public bool CanMatch => Format is { IsDeterministic: true, CompanionColumns.Count: 0 }
        && Field is { Options: { IgnoreCase: false, Normalizer: null }, TypeName: "string" or "byte[]" or "integer" or "ulong" };

    /// <summary>Whether an empty column is null. Ruby libraries store a blank form field so, unencrypted, whatever its type.</summary>
    public bool ReadsBlankAsNull => Nullable.GetUnderlyingType(Field.ValueType) is not null;

    public bool IsNull(object stored) => stored is "" or byte[] { Length: 0 } && ReadsBlankAsNull;

    /// <summary>The old value, or null for one that is ours or, under <c>AllowPlaintext</c>, is plaintext.</summary>
    public LegacyValue? Claim(Keyring keyring, object stored, IReadOnlyList<string?> companions)
    {
        var value = stored is byte[] bytes ? new LegacyValue(bytes, companions) : new LegacyValue((string)stored, companions);
        return Field.CiphertextHeader(keyring, stored) is null && (!Field.Options.AllowPlaintext || Format.Recognizes(value)) ? value : (LegacyValue?)null;
    }

    /// <summary>The same for what a query gave, which is left holding the column's own value.</summary>
    public LegacyValue? ClaimRead(Keyring keyring, ref object stored)
    {
        var count = Format.CompanionColumns.Count;
        if (count == 0 || Field.CiphertextHeader(keyring, stored) is not null)
        {
            return Claim(keyring, stored, []);
        }

        var parts = (stored as string ?? "").Split(Separator, count + 1);
        if (parts.Length <= count)
        {
            throw new EncryptedQueryException(
                $"An old value of {Field.Member} needs {string.Join(" and ", Format.CompanionColumns)}, which this query does not read from its table. "
                + "Query the table without raw SQL or grouping, or call db.Database.ReencryptAsync() first.");
        }

        stored = parts[^1];
        return Claim(keyring, stored, [.. parts[..^1].Select(part => part.Length == 0 ? null : part)]);
    }

    /// <summary>What an old row holds for a value, in the form of the column.</summary>
    public IEnumerable<object> Spellings(object value) => Format
        .GetCiphertexts(value as byte[] ?? Encoding.UTF8.GetBytes(SearchTerms.TextOf(value)))
        .Select(spelling => Field.IsBinary && spelling is string text ? Encoding.UTF8.GetBytes(text) : spelling)
        .Where(spelling => spelling is byte[] == Field.IsBinary);
}
