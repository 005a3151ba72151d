using System.Collections;
using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Looks for a row that a query would get wrong, by the headers and index prefixes alone where it can.</summary>
/// <param name="scope">The query's context and keyring.</param>
/// <param name="keys">The keyring's keys.</param>
/// <param name="property">What is searched.</param>
/// <param name="need">What must hold.</param>
/// <param name="sharedKeys">The one key seen so far under each field name, across all the columns that the query compares.</param>
internal sealed class SearchProbe(KeyScope scope, IReadOnlyList<KeyInfo> keys, EncryptedProperty property, SearchNeed need, Dictionary<string, KeyId> sharedKeys)
{
    private const string Mend = "Call db.Database.ReencryptAsync() to bring every row up to date";

    private readonly RawSql _sql = new(scope.Context);
    private readonly EncryptedField _field = property.Field;
    private readonly LegacyField? _legacy = scope.Legacy?.For(property.Field);
    private readonly KeyId[] _dataKeys = keys.Usable(KeyPurpose.Data);
    private readonly string[] _prefixes = need.HasFlag(SearchNeed.Indexed) ? [.. keys.Usable(KeyPurpose.Index).Select(property.Field.GetIndexPrefix)] : [];

    private bool ComparesCiphertext => (need & (SearchNeed.Deterministic | SearchNeed.OneKey)) != 0;

    // A header shows that a value is padded, but not to what.
    private bool ChecksPadding => ComparesCiphertext && _field.Options.PadTo > 0;

    public async Task Run(bool async, CancellationToken cancellationToken)
    {
        foreach (var site in property.Sites)
        {
            if (need != SearchNeed.Indexed || _legacy is not null || !await IsIndexUniform(site, async, cancellationToken).ConfigureAwait(false))
            {
                await _sql.Scan(site, ChecksPadding || _legacy?.CanMatch == true, Judge, async, cancellationToken).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Three seeks in the database index: if its first and last entries have one prefix, all have.</summary>
    private async Task<bool> IsIndexUniform(ColumnSite site, bool async, CancellationToken cancellationToken)
    {
        if (site.IndexColumn is null || site.JsonPath is not null)
        {
            return false;
        }

        var (table, column, index) = (_sql.Name(site.Table), _sql.Name(site.Column), _sql.Name(site.IndexColumn));
        var uniform = false;
        await _sql.Read(
            $"SELECT (SELECT MIN({index}) FROM {table}), (SELECT MAX({index}) FROM {table}), "
            + $"CASE WHEN EXISTS (SELECT 1 FROM {table} WHERE {index} IS NULL AND {column} IS NOT NULL) THEN 1 ELSE 0 END",
            row => uniform = Convert.ToInt32(row.GetValue(2), CultureInfo.InvariantCulture) == 0
                && (row.IsDBNull(0) || Array.Exists(_prefixes, prefix => row.GetString(0).HasPrefix(prefix) && row.GetString(1).HasPrefix(prefix))),
            async,
            cancellationToken).ConfigureAwait(false);
        return uniform;
    }

    private void Judge(HeaderGroup group)
    {
        if (FindFault(group.Stored, group.Index) is { } fault)
        {
            throw new EncryptedQueryException($"This query on {_field.Member} could give a wrong answer, because {fault}.");
        }
    }

    private string? FindFault(object stored, string? index)
    {
        if (_field.CiphertextHeader(scope.Keyring, stored) is not { } header)
        {
            return _legacy is null && !_field.Options.AllowPlaintext ? "some rows are not encrypted. Set AllowPlaintext = true, and call db.Database.ReencryptAsync()"
                : (need & (SearchNeed.NoPlaintext | SearchNeed.OneKey)) != 0 || !IsFoundAsItIs(stored)
                    ? $"some rows are {(_legacy is null ? "not encrypted yet" : $"still in the {_legacy.Format.Name} format")}, and cannot be compared in this way. {Mend}"
                : null;
        }

        var isIndexed = Array.Exists(_prefixes, index.HasPrefix);
        if (!isIndexed && !keys.Any(key => key.Purpose == KeyPurpose.Data && key.Id == header.KeyId))
        {
            return MayBelongToOthers() ? null : $"some rows were written with unknown key {header.KeyId}. Open the keyring that wrote them; "
                + "if several keyrings share the table on purpose, give UseEncryptedFields a function that picks one";
        }

        if (need.HasFlag(SearchNeed.Indexed) && !isIndexed)
        {
            return $"some rows are not indexed yet, or were indexed under another key, name or option. {Mend}";
        }

        return !ComparesCiphertext ? null
            : !_dataKeys.Contains(header.KeyId) ? $"some rows are under retired key {header.KeyId}. Restore it, and call db.Database.ReencryptAsync()"
            : !_field.Matches(header) || (ChecksPadding && !property.Codec.HasPresentLength(scope.Keyring, stored))
                ? $"some rows were written under another name or other options. {Mend}"
            : need.HasFlag(SearchNeed.OneKey) && !sharedKeys.TryAdd(_field.Name, header.KeyId) && sharedKeys[_field.Name] != header.KeyId
                ? $"its rows are under more than one key, so equal values would be split. {Mend}"
            : null;
    }

    // The old app may have written some rows with a random IV or other settings, so each is checked.
    private bool IsFoundAsItIs(object stored) => _legacy?.Claim(scope.Keyring, stored, []) is not { } old || _legacy.IsNull(stored)
        || (property.Codec.DecryptLegacy(_legacy.Format, old) is { } value
            && _legacy.Spellings(value).Any(spelling => StructuralComparisons.StructuralEqualityComparer.Equals(spelling, stored)));

    // Where tenants share a table, the rows of the others are under keys that this keyring never had, and are not ours to find.
    private bool MayBelongToOthers() => scope.Setup.PicksKeyring || property.Entity.AggregateRoot().GetDeclaredQueryFilters().Count > 0;
}
