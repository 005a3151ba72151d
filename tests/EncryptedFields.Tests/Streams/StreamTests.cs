using System.Security.Cryptography;

namespace EncryptedFields.Tests;

public class StreamTests : KeyringFolder
{
    private const int Chunk = 65536;
    private const int Sealed = Chunk + 16;

    private Keyring Ring { get; } = Keyring.CreateInMemory();

    [Theory, InlineData(false), InlineData(true)]
    public async Task Content_of_any_length_comes_back(bool compress)
    {
        // Random bytes grow a little when compressed, so one of these fills its last chunk exactly.
        foreach (var size in (int[])[0, 1, .. Enumerable.Range(Chunk - 12, 14), 2 * Chunk, (3 * Chunk) + 5])
        {
            var content = Content(size);
            var output = new MemoryStream();
            await using (var encrypting = await EncryptingStream.CreateAsync(output, [Ring], compress))
            {
                await encrypting.WriteAsync(content.AsMemory(0, size / 3));
                encrypting.Write(content, size / 3, size - (size / 3));
                await encrypting.CompleteAsync();
            }

            var back = new MemoryStream();
            await using var decrypting = await DecryptingStream.OpenAsync(new Pipe(output.ToArray()), Ring);
            await decrypting.CopyToAsync(back, 1000);
            Assert.Equal(content, back.ToArray());
            Assert.Equal(content, Decrypt(Encrypt(content, compress)));
        }
    }

    [Fact]
    public void Compression_shrinks_and_expands_across_chunks()
    {
        var content = System.Text.Encoding.ASCII.GetBytes(Convert.ToHexString(Content(5 * Chunk)) + new string('a', 40 * Chunk));
        var file = Encrypt(content, compress: true);

        Assert.InRange(file.Length, 5 * Chunk, 7 * Chunk);
        Assert.Equal(content, Decrypt(file));
    }

    [Theory, InlineData(0), InlineData(2 * Chunk), InlineData((3 * Chunk) + 7)]
    public void Any_offset_can_be_read(int size)
    {
        var (content, random) = (Content(size), new Random(size));
        using var reader = DecryptingStream.Open(new MemoryStream([1, 2, .. Encrypt(content)]) { Position = 2 }, Ring);
        foreach (
            var offset in (int[])[9 * Chunk, size, 0, Chunk - 1, size + 1, .. Enumerable.Range(0, 50).Select(_ => random.Next(size + 9))]
        )
        {
            var buffer = new byte[random.Next(1, 2 * Chunk)];
            reader.Position = offset;
            Assert.Equal(content.Skip(offset).Take(buffer.Length), buffer[..reader.ReadAtLeast(buffer, buffer.Length, false)]);
        }

        Assert.Equal(size, reader.Seek(0, SeekOrigin.End));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Every_changed_bit_and_every_cut_of_a_small_file_is_refused(bool compress)
    {
        var file = Encrypt(Content(20), compress, Ring, Protector);
        for (var bit = 0; bit < file.Length * 8; bit++)
        {
            byte[] changed = [.. file];
            changed[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.Throws<DecryptionException>(() => Decrypt(changed));
            Assert.Throws<DecryptionException>(() => Decrypt(file[..(bit / 8)]));
        }
    }

    [Fact]
    public void Chunks_cannot_be_cut_added_or_reordered_and_no_unverified_byte_is_given()
    {
        var content = Content(3 * Chunk);
        var file = Encrypt(content);
        var (header, chunks) = (file[..^(3 * Sealed)], file[^(3 * Sealed)..].Chunk(Sealed).ToArray());
        (byte[] File, int Released)[] forged =
        [
            (header, 0),
            (file[..^Sealed], Chunk),
            ([.. file, 0], 2 * Chunk),
            ([.. file, .. chunks[2]], 2 * Chunk),
            ([.. header, .. chunks[1], .. chunks[0], .. chunks[2]], 0),
            ([.. header, .. chunks[0], .. chunks[2]], Chunk),
            ([.. header, .. Encrypt(content)[^(3 * Sealed)..]], 0),
        ];
        foreach (var (bytes, released) in forged)
        {
            foreach (var source in new[] { new MemoryStream(bytes), new Pipe(bytes) })
            {
                var back = new MemoryStream();
                using var reader = DecryptingStream.Open(source, Ring);
                Assert.Throws<DecryptionException>(() => reader.CopyTo(back, 4096));
                Assert.Throws<DecryptionException>(() => reader.ReadByte());
                Assert.Equal(content[..released], back.ToArray());
            }
        }

        using var cut = DecryptingStream.Open(new MemoryStream(file[..^Sealed]), Ring);
        Assert.Throws<DecryptionException>(() => cut.Length);
        cut.Position = 2 * Chunk;
        Assert.Throws<DecryptionException>(() => cut.ReadByte());
    }

    [Fact]
    public void A_writer_that_was_abandoned_or_failed_leaves_nothing_that_reads()
    {
        var output = new MemoryStream();
        using (var abandoned = EncryptingStream.Create(output, [Ring]))
        {
            abandoned.Write(Content(2 * Chunk));
        }

        using var full = EncryptingStream.Create(new MemoryStream(new byte[1000]), [Ring]);

        Assert.Throws<DecryptionException>(() => Decrypt(output.ToArray()));
        Assert.Throws<NotSupportedException>(() => full.Write(Content(2 * Chunk)));
        Assert.Throws<InvalidOperationException>(full.Complete);
    }

    [Fact]
    public void Each_recipient_opens_the_file_and_rotating_keeps_the_body_and_the_others()
    {
        var (path, plain, keyring) = (Path.Join(Folder, "export.ef"), Path.Join(Folder, "export.csv"), Ring);
        using var partner = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
        using var rsa = RSA.Create(2048);

        using (var encrypting = EncryptingStream.Create(File.Create(path), [keyring, KeyProtector.Ecdh(partner), KeyProtector.Rsa(rsa)]))
        {
            encrypting.Write("name,pay"u8);
            encrypting.Complete();
        }

        var (before, old) = (File.ReadAllBytes(path), keyring.PrimaryKeyId);
        keyring.Rotate();
        EncryptedFile.Rotate(path, keyring);
        keyring.Retire(old);
        EncryptedFile.Decrypt(path, plain, keyring);

        var after = File.ReadAllBytes(path);
        Assert.Equal("name,pay", File.ReadAllText(plain));
        Assert.Equal(before[^24..], after[^24..]);
        Assert.False(EncryptedFile.Rotate(path, keyring));
        Assert.All([KeyProtector.Ecdh(partner), KeyProtector.Rsa(rsa)], protector =>
            Assert.Equal("name,pay"u8.ToArray(), Decrypt(after, protector))
        );
        Assert.Equal(DecryptionFailure.RetiredKey, Assert.Throws<DecryptionException>(() => Decrypt(before)).Reason);
        Assert.Contains("keyring, ecdh, rsa", Assert.Throws<DecryptionException>(() => Decrypt(after, Protector)).Message);
        Assert.Throws<EncryptedFieldsException>(() => EncryptedFile.Encrypt(plain, path, [keyring]));
    }

    [Fact]
    public void A_damaged_file_leaves_no_output()
    {
        File.WriteAllBytes(FilePath, Encrypt(Content(3 * Chunk))[..^1]);

        Assert.Contains(
            FilePath,
            Assert.Throws<DecryptionException>(() => EncryptedFile.Decrypt(FilePath, FilePath + ".out", Ring)).Message
        );
        Assert.Equal([FilePath], Directory.GetFiles(Folder));
    }

    [Theory, InlineData("file.ef", 65540), InlineData("file-compressed.ef", 200_000)]
    public void The_frozen_files_open(string name, int size)
    {
        // Written by another implementation, from the documented format.
        var (file, key) = (File.ReadAllBytes($"Frozen/{name}"), Convert.FromHexString(Sample.KeyHex));
        var content = Enumerable.Range(0, size).Select(at => (byte)(at % 251)).ToArray();

        Assert.Equal(content, Decrypt(file, Protector));
        Assert.Equal(content, Decrypt(file, Keyring.FromKeys([new RawKey("0a1b2c3d", key)])));
    }

    private static byte[] Content(int size)
    {
        var content = new byte[size];
        new Random(size).NextBytes(content);
        return content;
    }

    private byte[] Encrypt(byte[] content, bool compress = false, params Recipient[] recipients)
    {
        var output = new MemoryStream();
        using var encrypting = EncryptingStream.Create(output, recipients.Length > 0 ? recipients : [Ring], compress);
        encrypting.Write(content);
        encrypting.Complete();
        return output.ToArray();
    }

    private byte[] Decrypt(byte[] file, Recipient opener = null)
    {
        var back = new MemoryStream();
        using var decrypting = DecryptingStream.Open(new MemoryStream(file), opener ?? Ring);
        decrypting.CopyTo(back);
        return back.ToArray();
    }

    /// <summary>Cannot seek, and gives a little at a time.</summary>
    private sealed class Pipe(byte[] bytes) : MemoryStream(bytes)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, 5000));
    }
}
