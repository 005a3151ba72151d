using System.Text;

namespace EncryptedFields.Tool.Tests;

public sealed class ValueTests : KeyringTestBase
{
    private const string Encrypt = "value encrypt --field A.B",
        Decrypt = "value decrypt --field A.B";

    [Theory]
    [InlineData("")]
    [InlineData("a\0 é😀 ")]
    [InlineData("line\r\n")]
    public void TextGoesBothWaysExactly(string text)
    {
        using var keyring = Open();
        var field = new EncryptedField<string>("A.B");
        Assert.Equal(text, field.Decrypt(keyring, Run(Encrypt, text).Succeeds().Line));
        Assert.Equal(text, Run(Decrypt, field.Encrypt(keyring, text) + "\r\n").Succeeds().Output);
    }

    [Fact]
    public void EachTypeGoesBothWays()
    {
        using var keyring = Open();
        Check("integer", "-42", -42);
        Check("ulong", "18446744073709551615", ulong.MaxValue);
        Check("bool", "true", true);
        Check("double", "0.1", 0.1);
        Check("decimal", "1234.50", 1234.50m);
        Check("guid", "ffffffff-ffff-ffff-ffff-ffffffffffff", Guid.AllBitsSet);
        Check("datetime", "2024-02-29T13:45:00.0000000Z", new DateTime(2024, 2, 29, 13, 45, 0, DateTimeKind.Utc));
        Check("datetimeoffset", "2024-02-29T13:45:00.0000000+01:00", new DateTimeOffset(2024, 2, 29, 13, 45, 0, TimeSpan.FromHours(1)));
        Check("dateonly", "2024-02-29", new DateOnly(2024, 2, 29));
        Check("timeonly", "13:45:00.0000000", new TimeOnly(13, 45));
        Check("timespan", "1.02:03:04", new TimeSpan(1, 2, 3, 4));
        Check("json", "[1,2]", new List<int> { 1, 2 });

        void Check<T>(string type, string text, T value)
        {
            var field = new EncryptedField<T>("A.B");
            var stored = Run($"{Encrypt} --type {type}", text + "\n").Succeeds().Line;
            Assert.Equal(value, field.Decrypt(keyring, stored));
            Assert.Equal(text + "\n", Run(Decrypt, stored).Succeeds().Output);
            Assert.Equal(text + "\n", Run(Decrypt, field.Encrypt(keyring, value)).Succeeds().Output);
        }
    }

    [Theory]
    [InlineData("decimal", "1,75")]
    [InlineData("double", "1e999")]
    [InlineData("dateonly", "03/04/2024")]
    [InlineData("datetimeoffset", "2024-03-04T10:00")]
    [InlineData("timespan", "777")]
    [InlineData("json", "{hunter2")]
    public void AnAmbiguousTextIsRefusedAndNotRepeated(string type, string text) =>
        Assert.DoesNotContain(text, Run($"{Encrypt} --type {type}", text).Fails($"not of type {type}").Error);

    [Fact]
    public void ADeterministicValueEqualsTheLibrarysOnceItsNewlineIsStripped()
    {
        using var keyring = Open();
        var expected = new EncryptedField<string>("A.B", new() { Deterministic = true }).Encrypt(keyring, "a@b.c");
        byte[] utf16 = [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes("a@b.c\r\n")];
        Assert.Equal(expected, Run($"{Encrypt} --deterministic --strip-newline --suite AesGcm", "a@b.c\n").Line);
        Assert.Equal(expected, Box.Run($"{Encrypt} --deterministic --strip-newline --key-file main.key", utf16).Line);
        Assert.Contains("--strip-newline", Run($"{Encrypt} --deterministic", "a@b.c\n").Error);
        Assert.Equal("a@b.c", Run(Decrypt, expected).Output);
        Run($"{Encrypt} --deterministic --compress").IsWrongUsage("Deterministic");
    }

    [Fact]
    public void ABoundValueNeedsItsRow()
    {
        using var keyring = Open();
        var stored = Run($"{Encrypt} --bind integer:42 --bind string:a:b --suite aes-cbc-hmac --pad-to 16", "x").Succeeds().Line;
        Assert.Equal(
            "x",
            new EncryptedField<string>("A.B", new() { BindTo = "Id, Code" }).Decrypt(keyring, stored, Binding.To(42).And("a:b"))
        );
        Assert.Equal("x", Run($"{Decrypt} --bind integer:42 --bind string:a:b", stored).Output);
        Run($"{Decrypt} --bind integer:43 --bind string:a:b", stored).Fails("failed authentication");
        Run(Decrypt, stored).Fails("--bind");
        Run($"{Decrypt} --bind 42", stored).IsWrongUsage("a type and a value");
        Assert.Contains(
            "suite\taes-cbc-hmac\ntype\tstring\ndeterministic\tno\ncompressed\tno\n"
                + "padded\tyes\nbound\tyes\nsupported\tyes\nmatchesField\tno\n",
            Box.Run("value inspect --field A.C", stored).Output
        );
    }

    [Theory]
    [InlineData("hex")]
    [InlineData("base64")]
    [InlineData("binary")]
    public void BytesGoThroughTheBinaryFormButNeverToATerminal(string format)
    {
        byte[] bytes = [0xFF, 0x1B, 0, 10];
        Box.Run($"{Encrypt} --key-file main.key", bytes).Fails("--type bytes");
        var stored = Box.Run($"{Encrypt} --type bytes --format {format} --key-file main.key", bytes).Succeeds().Bytes;
        Assert.Equal(bytes, Box.Run($"{Decrypt} --key-file main.key", stored).Bytes);

        Box.IsOutputTerminal = true;
        Box.Run($"{Decrypt} --key-file main.key", stored).Fails("--format hex");
        Assert.Equal("ff1b000a\n", Box.Run($"{Decrypt} --format hex --key-file main.key", stored).Output);
    }

    [Fact]
    public void WhatCannotBeReadSaysWhy()
    {
        var stored = Run(Encrypt, "x").Line;
        Run("value decrypt --field A.C", stored).Fails("another field");
        Run($"{Decrypt} --type integer", stored).Fails("holds string");
        Run(Decrypt, stored[..^4]).Fails("damaged");
        Assert.DoesNotContain("hunter2", Run(Decrypt, "hunter2").Fails("not an encrypted value").Error);
    }
}
