using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Encrypts what is written to it. <b>Call <see cref="Complete"/> at the end.</b> Disposing does not, so that the output
/// of a writer that failed halfway is refused as cut short.
/// </summary>
public sealed class EncryptingStream : Stream
{
    private readonly Stream _destination;
    private readonly ChunkWriter _chunks;
    private readonly bool _leaveOpen;
    private State _state;

    private EncryptingStream(Stream destination, ChunkWriter chunks, bool leaveOpen) =>
        (_destination, _chunks, _leaveOpen) = (destination, chunks, leaveOpen);

    private enum State
    {
        Open,

        // A call has begun and not ended, so it may have failed with part of its bytes taken.
        Busy,
        Complete,
        Disposed,
    }

    /// <inheritdoc/>
    public override bool CanRead => false;

    /// <inheritdoc/>
    public override bool CanSeek => false;

    /// <inheritdoc/>
    public override bool CanWrite => _state != State.Disposed;

    /// <inheritdoc/>
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Starts a file under a fresh key, and writes its header.</summary>
    /// <param name="destination">Gets the encrypted bytes.</param>
    /// <param name="recipients">From 1 to 64 keyrings and protectors. Any one opens the file.</param>
    /// <param name="compress">Compresses first. The length then says something about the content, and a reader cannot seek.</param>
    /// <param name="leaveOpen">Whether disposing this leaves the destination open.</param>
    public static EncryptingStream Create(
        Stream destination,
        IEnumerable<Recipient> recipients,
        bool compress = false,
        bool leaveOpen = false
    ) => Start(destination, recipients, compress, leaveOpen, async: false, default).Finish();

    /// <inheritdoc cref="Create"/>
    public static Task<EncryptingStream> CreateAsync(
        Stream destination,
        IEnumerable<Recipient> recipients,
        bool compress = false,
        bool leaveOpen = false,
        CancellationToken cancellationToken = default
    ) => Start(destination, recipients, compress, leaveOpen, async: true, cancellationToken);

    /// <summary>Writes the last chunk and flushes the destination. Flush any writer that is on top of this first.</summary>
    /// <exception cref="InvalidOperationException">An earlier write failed.</exception>
    public void Complete() => End(async: false, default).Finish();

    /// <inheritdoc cref="Complete"/>
    public Task CompleteAsync(CancellationToken cancellationToken = default) => End(async: true, cancellationToken).AsTask();

    /// <inheritdoc/>
    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    /// <inheritdoc/>
    public override void WriteByte(byte value) => Write([value]);

    /// <inheritdoc/>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        Begin();
        while (!buffer.IsEmpty)
        {
            buffer = buffer[_chunks.Take(buffer, out var chunk)..];
            if (!chunk.IsEmpty)
            {
                _destination.Write(chunk.Span);
            }
        }

        _state = State.Open;
    }

    /// <inheritdoc/>
    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public override async ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        Begin();
        cancellationToken.ThrowIfCancellationRequested();
        while (!buffer.IsEmpty)
        {
            buffer = buffer[_chunks.Take(buffer.Span, out var chunk)..];
            if (!chunk.IsEmpty)
            {
                await _destination.WriteAsync(chunk, cancellationToken).ConfigureAwait(false);
            }
        }

        _state = State.Open;
    }

    /// <summary>Flushes the chunks written so far. Up to 64 KiB stay here until the next chunk or the end.</summary>
    public override void Flush() => _destination.Flush();

    /// <inheritdoc cref="Flush"/>
    public override Task FlushAsync(CancellationToken cancellationToken) => _destination.FlushAsync(cancellationToken);

    /// <inheritdoc/>
    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override void SetLength(long value) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override async ValueTask DisposeAsync()
    {
        if (Release() && !_leaveOpen)
        {
            await _destination.DisposeAsync().ConfigureAwait(false);
        }

        await base.DisposeAsync().ConfigureAwait(false);
    }

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (Release() && !_leaveOpen)
        {
            _destination.Dispose();
        }

        base.Dispose(disposing);
    }

    private static async Task<EncryptingStream> Start(
        Stream destination,
        IEnumerable<Recipient> recipients,
        bool compress,
        bool leaveOpen,
        bool async,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(destination);
        ArgumentNullException.ThrowIfNull(recipients);
        var chosen = recipients.ToList();
        if (chosen.Count is 0 or > FileHeader.MaxRecipients)
        {
            throw new EncryptionException($"A file needs from 1 to {FileHeader.MaxRecipients} recipients. Give a keyring or a protector.");
        }

        var secret = RandomNumberGenerator.GetBytes(KeyBytes.Size);
        using var key = new SecretBytes(secret);
        var wrapped = new List<WrappedKey>();
        try
        {
            foreach (var recipient in chosen)
            {
                wrapped.Add(await recipient.Wrap(secret, async, cancellationToken).ConfigureAwait(false));
            }
        }
        finally
        {
            CryptographicOperations.ZeroMemory(secret);
        }

        var header = new FileHeader(compress, wrapped);
        await destination.Put(header.Write(key), async, cancellationToken).ConfigureAwait(false);
        return new EncryptingStream(destination, new ChunkWriter(header.CreateCipher(key), compress), leaveOpen);
    }

    private void Begin()
    {
        ObjectDisposedException.ThrowIf(_state == State.Disposed, this);
        if (_state != State.Open)
        {
            throw new InvalidOperationException(
                _state == State.Complete
                    ? "The encrypted stream is complete. Flush any writer on top of it before calling Complete."
                    : "An earlier write to the encrypted stream failed or is still running, so it cannot go on. Start a new one."
            );
        }

        _state = State.Busy;
    }

    private async ValueTask End(bool async, CancellationToken cancellationToken)
    {
        if (_state == State.Complete)
        {
            return;
        }

        Begin();
        foreach (var chunk in _chunks.End())
        {
            await _destination.Put(chunk, async, cancellationToken).ConfigureAwait(false);
        }

        if (async)
        {
            await FlushAsync(cancellationToken).ConfigureAwait(false);
        }
        else
        {
            Flush();
        }

        _state = State.Complete;
    }

    private bool Release()
    {
        if (_state == State.Disposed)
        {
            return false;
        }

        // A write that is still running could otherwise fill a buffer that someone else has rented.
        var isIdle = _state != State.Busy;
        _state = State.Disposed;
        _chunks.Dispose();
        if (isIdle)
        {
            _chunks.Recycle();
        }

        return true;
    }
}
