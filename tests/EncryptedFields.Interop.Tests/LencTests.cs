using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.Interop.Tests;

public sealed class LencTests : IDisposable
{
    private const string Password = "correct horse";
    private const int Piece = 65528;

    private static readonly byte[] Secret = Encoding.ASCII.GetBytes(Password);

    private readonly string _folder = Directory.CreateTempSubdirectory("lenc-").FullName;

    public static IEnumerable<object[]> Cases => Vectors.Cases("lenc");

    private string Vault => Path.Join(_folder, "vault");

    private string Target => Path.Join(_folder, "target");

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [MemberData(nameof(Cases))]
    public void RestoresWhatLencWrote(int position, string name)
    {
        var entry = Vectors.Case("lenc", position);
        foreach (var file in entry.GetProperty("stored_files_base64").EnumerateObject())
        {
            Put(file.Name, file.Value.GetBytesFromBase64());
        }

        if (entry.GetProperty("in_place").GetBoolean())
        {
            Put(".lenc", entry.Bytes("config_file"));
        }

        var (repository, target, password) = (Vault, Target, entry.Text("password"));
        Refuses("password opens nothing", "\t" + password);

        LencRestoreResult result = LencRepository.Restore(repository, target, password);

        var files = entry.GetProperty("files").EnumerateArray().ToList();
        Assert.True(files.Count == result.FileCount, name);
        Assert.Equal(files.Select(file => file.Text("path")).Order(), Restored());
        Assert.All(files, file =>
            Assert.Equal(
                file.Bytes("plaintext_sha256") ?? SHA256.HashData(file.Bytes("plaintext")),
                SHA256.HashData(Read(file.Text("path")))
            )
        );
    }

    [Fact]
    public void TheFileHasNoOtherSection() =>
        Assert.Equal(["about", "cases"], Vectors.Load("lenc").EnumerateObject().Select(member => member.Name).Order());

    [Theory]
    [InlineData(Piece - 1)]
    [InlineData(Piece)]
    [InlineData(Piece * 200)]
    public void StreamsFilesOfAnySize(int size)
    {
        var data = new byte[size];
        new Random(size).NextBytes(data);
        Store("big", data);

        var before = GC.GetAllocatedBytesForCurrentThread();
        LencRepository.Restore(Vault, Target, Password);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 2 << 20);
        Assert.True(data.SequenceEqual(Read("big")));
        Assert.True(
            OperatingSystem.IsWindows()
                || File.GetUnixFileMode(Path.Join(Target, "big")) == (UnixFileMode.UserRead | UnixFileMode.UserWrite)
        );
    }

    [Theory]
    [InlineData("..")]
    [InlineData(".")]
    [InlineData("")]
    [InlineData("../escaped")]
    [InlineData("..\\escaped")]
    [InlineData("{folder}/escaped")]
    [InlineData("a\0b")]
    public void NoNameLeavesTheTarget(string name)
    {
        Store("good", [1]);
        Put(Path.Join(Name(name.Replace("{folder}", _folder)), Name("inner")), Encrypt(Secret, 1, [2]));
        Refuses("could leave the target");

        Assert.True(Assert.Single(LencRepository.Restore(Vault, Target, Password, skipUnreadable: true).Skipped).IsUnreadable);
        Assert.Equal(["good"], Restored());
        Assert.Equal([Target, Vault], Directory.GetFileSystemEntries(_folder).Order());
    }

    [Theory]
    [InlineData(0)]
    [InlineData(100)]
    [InlineData(8 + 65536)]
    public void ACutFileStopsEverything(int length)
    {
        Store("good", [1]);
        Put(Name("cut"), Encrypt(Secret, 1, new byte[Piece + 5])[..length]);
        Refuses("damaged");
    }

    [Fact]
    public void NothingIsOverwrittenUnlessAsked()
    {
        Store("a", [1]);
        Store("b", [2]);
        Directory.CreateDirectory(Target);
        File.WriteAllBytes(Path.Join(Target, "b"), [9]);

        Assert.Contains(
            "already exists",
            Assert.Throws<LegacyFormatException>(() => LencRepository.Restore(Vault, Target, Password)).Message
        );
        Assert.Equal(["b"], Restored());
        Assert.Equal([9], Read("b"));
        LencRepository.Restore(Vault, Target, Password, overwrite: true);
        Assert.Equal([2], Read("b"));
    }

    [SkippableTheory]
    [InlineData("dir", "")]
    [InlineData("file", "missing")]
    public void LinksAreNeverFollowed(string name, string leadsTo)
    {
        Skip.If(OperatingSystem.IsWindows(), "Making links needs a privilege.");
        var outside = Directory.CreateDirectory(Path.Join(_folder, "outside")).FullName;
        File.WriteAllBytes(Path.Join(outside, "other"), Encrypt(Secret, 1, [3]));
        Store("dir/inner", [1]);
        Store("file", [2]);
        Directory.CreateSymbolicLink(Path.Join(Vault, "link"), outside);
        Directory.CreateDirectory(Target);
        File.CreateSymbolicLink(Path.Join(Target, name), Path.Join(outside, leadsTo));

        Assert.Contains(
            "is a link",
            Assert.Throws<LegacyFormatException>(() => LencRepository.Restore(Vault, Target, Password, overwrite: true)).Message
        );
        Assert.Single(Directory.GetFileSystemEntries(outside));
        File.Delete(Path.Join(Target, name));
        Assert.Equal("link", Assert.Single(LencRepository.Restore(Vault, Target, Password).Skipped).Path);
        Assert.Equal(["dir/inner", "file"], Restored());
    }

    [Fact]
    public void TheRepositoryIsNeverWrittenTo()
    {
        Store("vault/a", [1]);
        Assert.All([Vault, Path.Join(Vault, "out"), _folder], target =>
            Assert.Contains(
                "inside the repository",
                Assert.Throws<LegacyFormatException>(() => LencRepository.Restore(Vault + "/", target, Password)).Message
            )
        );
        Assert.Single(Directory.GetFileSystemEntries(Vault));
    }

    [Fact]
    public void OtherFoldersAndRepeatedNamesAreTold()
    {
        Refuses("There is no folder");
        Put("notes.txt", [1]);
        Refuses("holds nothing that lenc encrypted");
        Store("a", [1]);
        Put("a", Encrypt(Secret, 1, [2]));
        Refuses("same name");
    }

    [Fact]
    public void DamageIsSkippedOrReadButNeverThrows()
    {
        var random = new Random(6);
        Store("good", [1]);
        for (var round = 0; round < 200; round++)
        {
            var (name, file) = (Name($"file {round}").ToCharArray(), Encrypt(Secret, 1, new byte[round % 20]));
            var at = random.Next(file.Length);
            file[at] ^= (byte)random.Next(1, 256);
            name[random.Next(2, name.Length)] = round % 2 == 0 ? "A=_ %"[random.Next(5)] : 'B';
            Put(round % 3 == 0 ? new string(name) + "x"[..(round % 2)] : Name($"file {round}"), round % 3 == 1 ? file[..at] : file);
        }

        var result = LencRepository.Restore(Vault, Target, Password, skipUnreadable: true);

        Assert.Equal(201, result.FileCount + result.Skipped.Count);
        Assert.All(Restored(), name => Assert.Matches(@"^(good|file \d+)$", name));
    }

    private static byte[] Encrypt(byte[] secret, ulong nonce, byte[] data)
    {
        using var aes = Aes.Create();
        aes.Key = [.. Enumerable.Range(0, 32).Select(i => secret[i % secret.Length])];
        var (output, iv) = (new MemoryStream(), new byte[16]);
        for (var start = 0; start <= data.Length; start += Piece)
        {
            BinaryPrimitives.WriteUInt64BigEndian(iv, nonce++);
            output.Write(iv, 0, start == 0 ? 8 : 0);
            var piece = data[start..Math.Min(start + Piece, data.Length)];
            var padding = -(8 + piece.Length) & 15;
            output.Write(
                aes.EncryptCbc(
                    (byte[])[.. new byte[7], (byte)padding, .. piece, .. Enumerable.Repeat((byte)0xFE, padding)],
                    iv,
                    PaddingMode.None
                )
            );
        }

        return output.ToArray();
    }

    private static string Name(string name)
    {
        var bytes = Encoding.UTF8.GetBytes(name);
        var nonce = BinaryPrimitives.ReadUInt64BigEndian(CryptographicOperations.HashData(HashAlgorithmName.SHA1, bytes));
        return "_#" + Convert.ToBase64String(Encrypt(Encrypt(Secret, 0, Secret)[8..], nonce, bytes)).Replace('+', '-').Replace('/', '_');
    }

    private void Store(string path, byte[] data) => Put(string.Join('/', path.Split('/').Select(Name)), Encrypt(Secret, 1, data));

    private void Put(string path, byte[] bytes)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.Join(Vault, path)));
        File.WriteAllBytes(Path.Join(Vault, path), bytes);
    }

    private byte[] Read(string path) => File.ReadAllBytes(Path.Join(Target, path));

    private string[] Restored() =>
        [
            .. Directory
                .GetFiles(Target, "*", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Target, path).Replace('\\', '/'))
                .Order(),
        ];

    private void Refuses(string message, string password = Password)
    {
        Assert.Contains(message, Assert.Throws<LegacyFormatException>(() => LencRepository.Restore(Vault, Target, password)).Message);
        Assert.False(Path.Exists(Target));
    }
}
