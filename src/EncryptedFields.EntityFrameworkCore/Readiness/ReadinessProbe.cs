using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>Looks for a row that a query would get wrong, by the headers and companion prefixes alone where it can.</summary>
/// <param name="scope">The query's context and keyring.</param>
/// <param name="keys">The keyring's keys.</param>
/// <param name="requirement">What must hold.</param>
/// <param name="sharedKeys">The one key seen so far under each field name, across all the columns that the query compares.</param>
internal sealed class ReadinessProbe(
    KeyScope scope,
    IReadOnlyList<KeyInfo> keys,
    Requirement requirement,
    Dictionary<string, KeyId> sharedKeys
)
{
    private readonly RawSql _sql = new(scope.Context);
    private readonly EncryptedProperty _property = requirement.Property;
    private readonly EncryptedField _field = requirement.Property.Field;
    private readonly FieldAdoption _adoption = FieldAdoption.Of(scope, requirement.Property.Column);
    private readonly KeyId[] _dataKeys = keys.Usable(KeyPurpose.Data);
    private readonly Prefixes? _searched = requirement.Companion?.SearchedPrefixes(keys);

    // A header shows that a value is padded, but not to what.
    private bool ChecksPadding => requirement.ComparesCiphertext && _field.Options.PadTo > 0;

    public async Task Run(bool async, CancellationToken cancellationToken)
    {
        var needsOnlyCompanion = requirement.Rules == RowRules.None && _adoption.Legacy is null;
        foreach (var site in _property.Sites)
        {
            var position = Array.FindIndex(site.Companions, found => found.Companion == requirement.Companion);
            var companionColumn = position >= 0 && site.JsonPath is null ? site.Companions[position].Column : null;
            if (
                needsOnlyCompanion
                && companionColumn is not null
                && await IsUniform(site, companionColumn, async, cancellationToken).ConfigureAwait(false)
            )
            {
                continue;
            }

            var scan = new HeaderScan(_sql, site, whole: ChecksPadding || _adoption.Legacy?.CanMatch == true)
            {
                SkipsPlaintextColumn = requirement.AllowsUnadopted,
            };
            await scan.Run(group => Check(group.Stored, position < 0 ? null : group.Companions[position]), async, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    /// <summary>Three seeks in the database index: if its first and last entries have one prefix, all have.</summary>
    private async Task<bool> IsUniform(ColumnSite site, IColumnBase companionColumn, bool async, CancellationToken cancellationToken)
    {
        var (table, column, companion) = (_sql.Name(site.Table), _sql.Name(site.Column), _sql.Name(companionColumn));
        var query =
            $"SELECT (SELECT MIN({companion}) FROM {table}), (SELECT MAX({companion}) FROM {table}), "
            + $"CASE WHEN EXISTS (SELECT 1 FROM {table} WHERE {companion} IS NULL AND {column} IS NOT NULL{NotErased(site)}) THEN "
            + "1 ELSE 0 END";
        var isUniform = false;
        await _sql.Read(query, row => isUniform = ShowsOnePrefix(row), async, cancellationToken).ConfigureAwait(false);
        return isUniform;
    }

    // An erasure's mark has no companion, and needs none.
    private string NotErased(ColumnSite site)
    {
        if (_field.Options.KeyPer is null)
        {
            return "";
        }

        var mark = _field.GetErasureMark(default);
        var start = mark is byte[] bytes
            ? bytes[..(StoredForm.BinaryPrefix.Length + ValueHeader.Size)]
            : (object)((string)mark)[..StoredValues.HeaderLength];
        return $" AND SUBSTRING({_sql.Name(site.Column)}, 1, {StoredValues.LengthOf(start)}) <> {_sql.AddStored(site.Column, start)}";
    }

    private bool ShowsOnePrefix(DbDataReader row)
    {
        var lacksCompanion = Convert.ToInt32(row.GetValue(2), CultureInfo.InvariantCulture) != 0;
        if (lacksCompanion || row.IsDBNull(0))
        {
            return !lacksCompanion;
        }

        var first = _searched!.Find(row.GetString(0));
        return first is not null && first == _searched.Find(row.GetString(1));
    }

    /// <summary>Throws if the query would get a row wrong.</summary>
    public void Check(object stored, string? companion)
    {
        if (FindFault(stored, companion) is { } fault)
        {
            throw new EncryptedQueryException($"This query on {_field.Member} could give a wrong answer, because {fault}.");
        }
    }

    private string? FindFault(object stored, string? companion)
    {
        if (_field.CiphertextHeader(scope.Keyring, stored) is not { } header)
        {
            // Where there is a plaintext column, a search looks for plaintext there alone.
            var isSearchedAsItIs = requirement.AllowsUnadopted && _property.Plaintext is null;
            return _adoption.FindQueryFault(scope.Keyring, stored, isSearchedAsItIs);
        }

        var hasCompanion = header.IsErasureMark || _searched?.Match(companion) == true;
        var isKeyKnown = header.IsUnderOwnerKey || keys.Any(key => key.Purpose == KeyPurpose.Data && key.Id == header.KeyId);
        if (!hasCompanion && !isKeyKnown)
        {
            return FindFaultOfUnknownKey(header.KeyId);
        }

        if (!hasCompanion && requirement.Companion is not null)
        {
            return $"some rows are not indexed yet, or were indexed under another key, name or option. {Advice.Reencrypt}";
        }

        return requirement.ComparesCiphertext ? FindFaultOfCiphertext(stored, header) : null;
    }

    // Where tenants share a table, the rows of the others are under keys that this keyring never had, and are not ours to find.
    private string? FindFaultOfUnknownKey(KeyId key)
    {
        if (scope.Choice.MayVary || _property.Entity.AggregateRoot().GetDeclaredQueryFilters().Count > 0)
        {
            return null;
        }

        return $"some rows were written with unknown key {key}. Open the keyring that wrote them; "
            + "if several keyrings share the table on purpose, give UseEncryptedFields a function that picks one";
    }

    private string? FindFaultOfCiphertext(object stored, ValueHeader header)
    {
        if (!_dataKeys.Contains(header.KeyId))
        {
            return $"some rows are under retired key {header.KeyId}. Restore it, and call db.Database.ReencryptAsync()";
        }

        if (!_field.Matches(header) || (ChecksPadding && !IsPaddedAsDeclared(stored)))
        {
            return $"some rows were written under another name or other options. {Advice.Reencrypt}";
        }

        if (!requirement.Rules.HasFlag(RowRules.OneKey))
        {
            return null;
        }

        sharedKeys.TryAdd(_field.Name, header.KeyId);
        return sharedKeys[_field.Name] == header.KeyId
            ? null
            : $"its rows are under more than one key, so equal values would be split. {Advice.Reencrypt}";
    }

    private bool IsPaddedAsDeclared(object stored)
    {
        var values = _property.Column.Values;
        var rewritten = values.Encrypt(scope.Keyring, values.Decrypt(scope.Keyring, stored)!);
        return StoredValues.LengthOf(rewritten) == StoredValues.LengthOf(stored);
    }
}
