namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>How far a query reads past the row that EF Core is at.</summary>
internal enum LookAhead
{
    None,
    Page,

    /// <summary>Every row at once, as EF Core does for a split query or one that may be retried.</summary>
    All,
}
