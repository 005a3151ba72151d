namespace EncryptedFields;

/// <summary>Rows of the store with what they hold. Disposing zeroes their keys.</summary>
internal sealed class OpenedRows : List<OpenedRow>, IDisposable
{
    public void Dispose() => ForEach(opened => opened.Document?.Dispose());
}

/// <param name="Row">The row as it was last read.</param>
/// <param name="Document">Null for a row that is empty, or did not open.</param>
/// <param name="Failure">Why it did not open.</param>
internal readonly record struct OpenedRow(OwnerKeyRow Row, OwnerDocument? Document, KeyringException? Failure)
{
    public bool LacksKey =>
        Failure?.InnerException is DecryptionException { Reason: DecryptionFailure.UnknownKey or DecryptionFailure.RetiredKey };

    public OwnerDocument? DocumentOrThrow() => Failure is null ? Document : throw Failure;
}
