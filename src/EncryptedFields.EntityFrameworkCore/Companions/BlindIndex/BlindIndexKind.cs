using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>The blind index of a <c>Searchable</c> field: a keyed hash of the value, so that the database can test for equality.</summary>
internal sealed class BlindIndexKind : CompanionKind
{
    public override string Suffix => "Index";

    public override string Noun => "index";

    public override string Option => nameof(EncryptedFieldOptions.Searchable);

    public override int PrefixLength => BlindIndex.PrefixLength;

    public override bool StandsForValue => true;

    public override bool IsWantedBy(EncryptedField field) => field.Options.Searchable;

    public override int WidthFor(EncryptedField field) => EncryptedField.IndexLength;

    public override string Compute(UntypedField field, Keyring keyring, object value) => field.Index(keyring, value);

    public override string[] ComputeWithEveryKey(UntypedField field, Keyring keyring, object value) =>
        field.IndexWithEveryKey(keyring, value);

    public override string PrefixFor(EncryptedField field, KeyId indexKey) => field.GetIndexPrefix(indexKey);

    public override Expression FindEqual(ICompanionSearch search) =>
        search.ColumnHoldsAny((keyring, value) => ComputeWithEveryKey(search.Field, keyring, value));
}
