namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>How far a query reads past the row that EF Core is at.</summary>
internal enum LookAhead
{
    None,
    Page,

    /// <summary>Every row at once, for a query that EF Core would buffer anyway.</summary>
    All,
}
