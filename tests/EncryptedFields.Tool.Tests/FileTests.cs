namespace EncryptedFields.Tool.Tests;

public sealed class FileTests : IDisposable
{
    private readonly Sandbox _box = new();
    private readonly byte[] _content = new byte[200_000];

    public FileTests()
    {
        new Random(1).NextBytes(_content);
        _box.Write("plain", _content);
        _box.Run("random key --out key").Succeeds();
    }

    public void Dispose() => _box.Dispose();

    [Fact]
    public void AFileFollowsTheKeyringThroughARotation()
    {
        _box.Run("file encrypt plain --out sealed --key-file key").Fails("no keyring");
        _box.Run("keys init --key-file key").Succeeds();
        _box.Run("file encrypt plain --out sealed --key-file key").Succeeds();
        var id = _box.Run("keys rotate --key-file key").Succeeds().Line;

        Assert.Contains($"is now under key {id}", _box.Run("file rotate sealed --key-file key").Succeeds().Error);
        _box.Run("file rotate plain sealed --key-file key").Fails("not an encrypted file");
        _box.Run("file decrypt sealed --out plain --key-file key").Fails("--force");
        _box.Run("file decrypt sealed --out keyring.json --force --key-file key").IsWrongUsage("would lose");
        _box.Run("file decrypt sealed --out back --key-file key").Succeeds();
        Assert.Equal(_content, File.ReadAllBytes(_box.PathOf("back")));
        _box.AssertOwnerOnly("back");
    }

    [Fact]
    public void APipeGoesToSeveralRecipientsWithNoKeyring()
    {
        _box.Run("pair --type ec --out partner").Succeeds();
        _box.Write("password", "pw\r\n");
        var file = _box.Run(
                "file encrypt - --compress --to-key-file key --to-public-key partner.pub.pem --to-password-file password",
                _content
            )
            .Succeeds()
            .Bytes;

        Assert.All(["--with-key-file key", "--with-private-key partner.pem", "--with-password-file password"], option =>
            Assert.Equal(_content, _box.Run($"file decrypt - {option}", file).Succeeds().Bytes)
        );
        _box.Run("file encrypt - --to-key-file key --key-file key").IsWrongUsage("--to-keyring");
    }

    [Fact]
    public void ACutFileLeavesNoOutputAndKeepsTheOldOne()
    {
        _box.Write("cut", _box.Run("file encrypt plain --to-key-file key").Succeeds().Bytes[..^1]);

        _box.Run("file decrypt cut --out back --with-key-file key").Fails("cut short");
        _box.Run("file decrypt cut --out plain --force --with-key-file key").Fails("cut short");

        Assert.Equal(["cut", "key", "plain"], Directory.GetFiles(_box.Folder).Select(Path.GetFileName).Order());
        Assert.Equal(_content, File.ReadAllBytes(_box.PathOf("plain")));
    }
}
