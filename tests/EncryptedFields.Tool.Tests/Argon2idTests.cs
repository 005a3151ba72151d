namespace EncryptedFields.Tool.Tests;

[Trait("Speed", "Slow")]
public sealed class Argon2idTests : IDisposable
{
    private readonly Sandbox _box = new();

    public void Dispose() => _box.Dispose();

    [Fact]
    public void APasswordOpensEitherKindOfSlotAndARekeyKeepsEachKind()
    {
        _box.Write("a", "first");
        _box.Write("b", "second");
        _box.Write("c", "third");
        _box.Run("keys init --argon2id --password-file a").Succeeds();
        _box.Run("slots add password --password-file a --new-password-file b").Succeeds();
        _box.Run("keys rekey --password-file b").Fails("--keep-password-file");
        var pin = _box.Run("keys rekey --password-file b --keep-password-file a").Succeeds().Line.Replace("-", "").Replace(" ", "");

        Assert.Matches("(?s)argon2id.*pbkdf2", _box.Run("slots list --password-file a").Succeeds().Output);
        _box.Run("keys list --password-file c").Fails("password given does not open");
        _box.Run($"keys list --password-file b --fingerprint {new string('0', pin.Length)}").Fails("fingerprint");

        _box.Run("slots add password --password-file b --new-password-file c").Succeeds();
        Assert.Contains("(password)", _box.Run("keys rekey --password-file b --keep-password-file a --drop-missing").Succeeds().Error);
        Assert.Contains("argon2id", _box.Run("slots list --unverified").Output);
    }
}
