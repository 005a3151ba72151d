namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A row changed between two of a scan's queries, so the scan starts again. The app never sees this.</summary>
internal sealed class RowsChangedException : Exception;
