using System.IO.Compression;
using System.Security.Cryptography;

namespace EncryptedFields;

/// <summary>
/// Reads and writes the files of symmetric-encryption's <c>Reader</c> and <c>Writer</c>, in constant memory. The defaults are the
/// library's.
/// </summary>
/// <param name="ciphers">The primary first.</param>
public sealed class SymmetricEncryptionFile(params IEnumerable<SymmetricEncryptionCipher> ciphers)
{
    private readonly CipherList _ciphers = new(ciphers);

    /// <summary>Whether to gzip before encrypting.</summary>
    public bool Compress { get; init; } = true;

    /// <summary>Whether each file gets a key of its own, wrapped in its header. It needs <see cref="RandomIv"/>.</summary>
    public bool RandomKey { get; init; } = true;

    /// <summary>Whether each file gets an IV of its own. GCM needs it.</summary>
    public bool RandomIv { get; init; } = true;

    /// <summary>Whether to write a header where no other setting needs one.</summary>
    public bool Header { get; init; } = true;

    /// <summary>The cipher that writes, and that reads files without a header. By default, the primary.</summary>
    public int? Version { get; init; }

    /// <summary>The most bytes that a compressed file may expand to; 16 GiB by default.</summary>
    public long MaxDecompressedSize { get; init; } = 16L << 30;

    /// <summary>Encrypts the rest of a stream. Both streams stay open.</summary>
    /// <exception cref="LegacyFormatException">The settings do not fit together.</exception>
    public void Encrypt(Stream plaintext, Stream destination)
    {
        ArgumentNullException.ThrowIfNull(plaintext);
        ArgumentNullException.ThrowIfNull(destination);
        var cipher = _ciphers.Find(Version);
        if (!RandomIv && (RandomKey || cipher.Kind.IsGcm))
        {
            throw new LegacyFormatException("A file with a random key or a GCM cipher needs a random IV. Leave RandomIv on.");
        }

        var key = RandomKey ? RandomNumberGenerator.GetBytes(cipher.Kind.KeySize) : [.. cipher.Key];
        try
        {
            var header = new CipherHeader(cipher)
            {
                IsCompressed = Compress,
                Iv = RandomIv ? RandomNumberGenerator.GetBytes(cipher.Kind.IvSize) : null,
                WrappedKey = RandomKey ? CipherValues.Encrypt(new(cipher), key, randomIv: false, wantsHeader: false) : null,
            };
            if (!cipher.Kind.IsGcm && (Header || Compress || RandomIv))
            {
                destination.Write(header.Write());
            }

            using var compressed = Compress ? new PieceStream(StreamPieces.Gzip(plaintext)) : null;
            var source = compressed ?? plaintext;
            var pieces = cipher.Kind.IsGcm
                ? StreamPieces.EncryptGcm(source, header, key)
                : StreamPieces.Cbc(source, header, key, encrypt: true);
            foreach (var piece in pieces)
            {
                destination.Write(piece.Span);
            }
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }

    /// <summary>
    /// Decrypts the rest of a stream. Both streams stay open. A fault may show only at the end: after an error, discard what was
    /// written.
    /// </summary>
    /// <exception cref="LegacyFormatException">The file cannot be read.</exception>
    public void Decrypt(Stream stored, Stream destination)
    {
        ArgumentNullException.ThrowIfNull(stored);
        ArgumentNullException.ThrowIfNull(destination);
        var start = new byte[CipherHeader.Magic.Length];
        start = start[..stored.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        var hasHeader = CipherHeader.Magic.SequenceEqual(start);
        var header = hasHeader ? CipherHeader.Read(stored, _ciphers) : CipherHeader.Missing(_ciphers.Find(Version));
        var key = header.UnwrapKey();
        try
        {
            using var body = new PieceStream(StreamPieces.Split(stored).Select(piece => piece.Bytes).Prepend(hasHeader ? [] : start));
            using var plaintext = new PieceStream(
                header.Kind.IsGcm ? StreamPieces.DecryptGcm(body, header, key) : StreamPieces.Cbc(body, header, key, encrypt: false)
            );
            if (!header.IsCompressed)
            {
                plaintext.CopyTo(destination);
            }
            else if (!TryGunzip(plaintext, destination))
            {
                throw new LegacyFormatException(
                    "The symmetric-encryption file does not decompress. Check the key and the IV, and that the file is whole."
                );
            }
        }
        finally
        {
            CryptographicOperations.ZeroMemory(key);
        }
    }

    private bool TryGunzip(PieceStream compressed, Stream destination)
    {
        var length = 0L;
        try
        {
            using var gzip = new GZipStream(compressed, CompressionMode.Decompress, leaveOpen: true);
            foreach (var (bytes, _) in StreamPieces.Split(gzip))
            {
                length += bytes.Length;
                if (length > MaxDecompressedSize)
                {
                    throw new LegacyFormatException(
                        $"The symmetric-encryption file decompresses to more than {MaxDecompressedSize} bytes. "
                            + "If that is expected, raise the limit."
                    );
                }

                destination.Write(bytes.Span);
            }
        }
        catch (InvalidDataException)
        {
            return false;
        }

        // The stream class accepts a cut stream in silence. Reading on also checks the last padding or tag.
        const int SmallestGzip = 20;
        return compressed.ReadByte() < 0 && compressed.Position >= SmallestGzip && compressed.Tail == (uint)length;
    }
}
