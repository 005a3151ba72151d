namespace EncryptedFields.Tool.Tests;

public sealed class RailsLegacyTests
{
    [Theory]
    [InlineData(
        "attr-encrypted --key-format hex --iv k586+Ng8a6pjM8v5",
        "b9edc6d1e24075d0c2455afca1a25e8d418b39d0e03d8b6aa8c1f3e18fbca9c6",
        "+Ld0ItLbiVilB5FARyOzk/5tOAfazO/BHric"
    )]
    [InlineData("attr-encrypted --mode single-iv-and-salt --algorithm aes-256-cbc", "a test passphrase", "OEVViIrYgBxc/P/HfuwCUA==")]
    [InlineData(
        "active-record --salt-file salt",
        "n42JfvhDrRzM4uBtxtr3oMTguFwm2QNN",
        """{"p":"r2tQ0XNlDfxVrI8=","h":{"iv":"JuS9Z2duvc6pUaMF","at":"7lF9yz/KWmxrUt1htqTbKA=="}}"""
    )]
    [InlineData(
        "lockbox --table users --column secret_blob",
        "12a93d01c46a54ed2ef78d01da0a34c95f33a5de5990c0a6a9a7e588e52f9015",
        "Y1QwwVpKG2tXp3nRkRWhxKb3Ioz1aO4FAREmyJyIsVlkq233slIV"
    )]
    [InlineData(
        "sym-crypt",
        "KbNGxR2pyQ6xcf9WiFdLr3iVB7GvleLRCSokoN9xLGY=",
        "BAhTOh1TeW06OkRhdGE6OldyYXBwZXJTdHJ1Y3QLOhNlbmNyeXB0ZWRfZGF0YSIlOnNN1fdopm9PWHKXaIe7by36c6lOZ9W_5dfP_LVpetU6B2l2IhWagsZMi6G8"
            + "BpuqZOBetcUmOhBjaXBoZXJfbmFtZSIQQUVTLTI1Ni1DQkM6CXNhbHQwOgx2ZXJzaW9uaQY6DWNvbXByZXNzVA=="
    )]
    public void DecryptsOnlyWithTheRightKey(string command, string key, string stored)
    {
        using var box = new Sandbox();
        box.Write("salt", "mSanFJ6CIT1CuVIiDUkSBJPejmohMWk7\n");
        box.Write("key", $"\uFEFF{key}\r\n");
        box.Write("wrong", "0" + key[1..]);

        Assert.Equal("123-45-6789", box.Run($"legacy decrypt {command} --key-file key", $"\uFEFF{stored}\r\n").Succeeds().Output);
        box.Run($"legacy decrypt {command} --key-file wrong", stored).Fails("Check the");
    }
}
