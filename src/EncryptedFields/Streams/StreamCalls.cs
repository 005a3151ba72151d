namespace EncryptedFields;

/// <summary>
/// Lets one method serve a caller that awaits and one that does not. With <c>async</c> false, the task has completed when it is
/// returned.
/// </summary>
internal static class StreamCalls
{
    /// <summary>Reads until the buffer is full or the stream ends.</summary>
    public static ValueTask<int> Fill(this Stream source, Memory<byte> buffer, bool async, CancellationToken cancellationToken) =>
        async
            ? source.ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, cancellationToken)
            : new(source.ReadAtLeast(buffer.Span, buffer.Length, throwOnEndOfStream: false));

    public static ValueTask Put(this Stream destination, ReadOnlyMemory<byte> bytes, bool async, CancellationToken cancellationToken)
    {
        if (async)
        {
            return destination.WriteAsync(bytes, cancellationToken);
        }

        destination.Write(bytes.Span);
        return default;
    }
}
