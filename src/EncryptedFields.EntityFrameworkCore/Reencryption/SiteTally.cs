using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Adds up the values of one site into its <see cref="FieldStatus"/>.</summary>
internal sealed class SiteTally(KeyScope scope, ColumnSite site)
{
    private readonly Keyring _keyring = scope.Keyring;
    private readonly KeyId _primary = scope.Keyring.PrimaryKeyId;
    private readonly EncryptedField _field = site.Property.Field;
    private readonly FieldAdoption _adoption = FieldAdoption.Of(scope, site.Property.Column);
    private readonly Prefixes[] _searched = Array.ConvertAll(site.Companions, found =>
        found.Companion.SearchedPrefixes(scope.Keyring.Keys)
    );
    private readonly Prefixes[] _current = Array.ConvertAll(site.Companions, found => found.Companion.CurrentPrefixes(scope.Keyring));

    public FieldStatus Status { get; } = new(site.Property.Field.Member, site.Table.SchemaQualifiedName, site.Column.Name);

    public bool NeedsWholeValues => _adoption.HasBothForms;

    public void Add(HeaderGroup group)
    {
        if (ValueHeader.TryReadStored(group.Stored, out var mark) && mark.IsErasureMark)
        {
            Status.Erased += group.Count;
            return;
        }

        var isCurrent = AddValues(group.Stored, group.Count);
        foreach (var key in group.Companions.Select(Companion.KeyOf).OfType<KeyId>().Distinct())
        {
            Status.IndexCounts[key] = Status.IndexCounts.GetValueOrDefault(key) + group.Count;
        }

        Status.Values += group.Count;
        Status.MissingIndexes += Prefixes.MatchEach(_searched, group.Companions) ? 0 : group.Count;
        Status.Outdated += isCurrent && Prefixes.MatchEach(_current, group.Companions) ? 0 : group.Count;
    }

    /// <summary>Counts values by their form, and says whether that is the form which the field writes now.</summary>
    private bool AddValues(object stored, long count)
    {
        if (_field.CiphertextHeader(_keyring, stored) is { } header)
        {
            if (header.IsUnderOwnerKey)
            {
                Status.UnderOwnerKeys += count;
            }
            else
            {
                Status.ValueCounts[header.KeyId] = Status.ValueCounts.GetValueOrDefault(header.KeyId) + count;
            }

            return _field.StartsAsWritten(_primary, stored, header);
        }

        if (_adoption.IsLegacy(_keyring, stored))
        {
            Status.Legacy += count;
            return false;
        }

        Status.Plaintext += count;
        return FieldAdoption.WritesPlaintext(_field);
    }
}
