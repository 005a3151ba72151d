using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>One comparison in a query, as a <see cref="CompanionKind"/> sees it.</summary>
internal interface ICompanionSearch
{
    UntypedField Field { get; }

    /// <summary>The condition that the companion column holds any of some texts.</summary>
    /// <param name="textsFor">Gives the texts for one value sought, at most one for each index key. It runs at each execution.</param>
    Expression ColumnHoldsAny(Func<Keyring, object, object[]> textsFor);
}
