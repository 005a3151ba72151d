using System.Diagnostics;
using System.Text;

namespace EncryptedFields.Tool.Tests;

[Trait("Speed", "Slow")]
public sealed class SignatureTests : IDisposable
{
    private const string Abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

    private readonly Sandbox _box = new();

    public SignatureTests() => _box.Write("a b", "abc");

    public void Dispose() => _box.Dispose();

    [SkippableTheory]
    [InlineData("--bits 2048", "", "-sha256 -sigopt rsa_padding_mode:pss")]
    [InlineData("--bits 2048", "--hash sha512", "-sha512 -sigopt rsa_padding_mode:pss")]
    [InlineData("--bits 2048", "--scheme pkcs1", "-sha256")]
    [InlineData("--curve p384", "--hash sha384", "-sha384")]
    public void OpenSslVerifiesOursAndWeVerifyIts(string pair, string ours, string theirs)
    {
        _box.Run($"pair --out k {pair}").Succeeds();
        _box.Run($"sign \"a b\" --private-key k.pem --out ours {ours}").Succeeds();
        OpenSsl($"dgst {theirs} -verify k.pub.pem -signature ours \"a b\"");
        OpenSsl($"dgst {theirs} -sign k.pem -out theirs \"a b\"");

        _box.Run($"verify \"a b\" --public-key k.pub.pem --signature theirs {ours}").Succeeds();
        _box.Run($"verify - --public-key k.pub.pem --signature theirs {ours}", "abd").Fails("does not match");
        var changed = File.ReadAllBytes(_box.PathOf("theirs"));
        changed[^1] ^= 1;
        _box.Write("theirs", changed);
        _box.Run($"verify \"a b\" --public-key k.pub.pem --signature theirs {ours}").Fails("does not match");
    }

    [Fact]
    public void AnEncryptedKeySignsAndASpelledSignatureVerifies()
    {
        _box.Write("password", "open sesame\n");
        _box.Run("pair --type ec --out k --new-password-file password").Succeeds();
        Assert.Contains("ENCRYPTED PRIVATE KEY", _box.Read("k.pem"));
        _box.Run("sign - --private-key k.pem", "abc").IsWrongUsage("--private-key-password-file");
        var signature = _box.Run("sign - --private-key k.pem --private-key-password-file password --format base64", "abc")
            .Succeeds()
            .Output;
        File.WriteAllText(_box.PathOf("s"), signature, Encoding.Unicode);

        _box.Run("verify \"a b\" --public-key k.pub.pem --signature s").Succeeds();
        _box.Run("verify \"a b\" --public-key k.pub.pem --signature s --scheme pss").IsWrongUsage("EC key");
        _box.Run("verify \"a b\" --public-key k.pub.pem --signature password").Fails("does not match");
        _box.Run("sign \"a b\" --private-key k.pem --out \"a b\" --force").IsWrongUsage("would lose");
    }

    [Fact]
    public void DigestsArePrintedAndChecked()
    {
        Assert.Equal(Abc, _box.Run("digest", "abc").Line);
        Assert.Equal($"{Abc}  a b", _box.Run("digest \"a b\"").Line);
        Assert.Equal("kAFQmDzST7DWlj99KOF/cg==", _box.Run("digest --algorithm MD5 --format base64", "abc").Line);
        Assert.All(_box.Run("digest --list").Output.Split('\n')[..^1], name => _box.Run($"digest --algorithm {name}").Succeeds());
        File.WriteAllText(_box.PathOf("sums"), $"{Abc.ToUpperInvariant()} *a b\r\n\r\n{Abc}  gone\r\n", Encoding.Unicode);

        var all = _box.Run("digest --check sums");
        Assert.Equal((1, "a b: OK\ngone: FAILED to read\n"), (all.ExitCode, all.Output));
        _box.Run("digest --check sums \"a b\"").Succeeds();
        _box.Run("digest --check sums sums").Fails("no line for");
        _box.Write("one", Abc);
        _box.Run("digest --check one", "abc").Succeeds();
        Assert.Equal(1, _box.Run("digest --check one", "abd").ExitCode);
        _box.Run("digest --check \"a b\"").Fails("Line 1");
    }

    [Theory]
    [InlineData("\uFEFFJefe\r\n", "text"), InlineData("4a656665\n", "hex"), InlineData("SmVmZQ==", "base64"), InlineData("Jefe", "binary")]
    public void HmacMatchesRfc4231(string key, string format)
    {
        _box.Write("key", key);
        _box.Write("sum", _box.Run($"hmac --key-file key --key-format {format}", "what do ya want for nothing?").Line);

        Assert.Equal("5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843", _box.Read("sum"));
        Assert.Equal(1, _box.Run($"hmac --key-file key --key-format {format} --check sum", "else").ExitCode);
    }

    private void OpenSsl(string arguments)
    {
        Skip.IfNot(
            Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator).Any(folder => File.Exists(Path.Join(folder, "openssl"))),
            "openssl is not installed."
        );
        using var process = Process.Start(
            new ProcessStartInfo("openssl", arguments)
            {
                WorkingDirectory = _box.Folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        );
        var error = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Assert.True(process.ExitCode == 0, error);
    }
}
