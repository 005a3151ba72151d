namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>One key of an order.</summary>
/// <param name="Value">What to sort by.</param>
/// <param name="IsDescending">Whether the greatest comes first.</param>
/// <param name="PutsNullsLast">Whether null comes last whatever the database would do, as <c>Min</c> and <c>Max</c> need.</param>
internal sealed record SortKey(Expression Value, bool IsDescending, bool PutsNullsLast = false);
