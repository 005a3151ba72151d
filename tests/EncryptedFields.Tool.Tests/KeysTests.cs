using System.Text;
using System.Text.Json.Nodes;

namespace EncryptedFields.Tool.Tests;

public sealed class KeysTests : KeyringTestBase
{
    [Fact]
    public void InitNeverReplacesAndNothingElseCreates()
    {
        Box.AssertOwnerOnly("keyring.json");
        AssertUnchanged(() => Run("keys init").Fails("already exists"));
        Box.Run("keys rotate --keyring none.json").Fails("'keys init'");
        Assert.False(File.Exists(Box.PathOf("none.json")));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void ThePasswordComesFromAnOptionThenAVariableThenAPrompt()
    {
        Box.Variables["ENCRYPTED_FIELDS_KEYRING"] = "other.json";
        Box.Run("keys init").IsWrongUsage("no terminal");
        Box.Answers = new(["sésame", "sesame", "sésame", "sésame"]);
        Box.Run("keys init").Fails("differ");
        Box.Run("keys init").Succeeds();

        Box.Write("password", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes("sésame\r\n")]);
        Box.Variables["ENCRYPTED_FIELDS_PASSWORD_FILE"] = "password";
        Box.Run("keys list").Succeeds();
        Box.Variables["ENCRYPTED_FIELDS_PASSWORD"] = "hunter2";
        Assert.DoesNotContain("hunter2", Box.Run("keys list").Fails("does not open").Error);
        Box.Run("keys list --password-file password").Succeeds();
        Assert.DoesNotContain("hunter2", Box.Run("keys list --password-file hunter2").Fails("names no file").Error);
    }

    [Fact]
    public void AKeyringWithNoPasswordNamesTheOptionThatOpensIt() => Box.Run("keys list").IsWrongUsage("Open it with --key-file");

    [Theory]
    [InlineData("", "data")]
    [InlineData("--index", "index")]
    public void RotatePrintsTheNewKeyAndAStagedOneWaitsForPromotion(string option, string purpose)
    {
        var first = Run($"keys rotate {option}").Succeeds().Line;
        var staged = Run($"keys rotate {option} --stage").Succeeds().Line;
        Assert.Contains($"{first}\t{purpose}\tprimary\t", Run("keys list").Output);
        Assert.Equal("staged", State(staged));

        Run($"keys promote {staged}").Succeeds();
        Assert.Equal(("active", "primary"), (State(first), State(staged)));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void AKeyIsRetiredAndRestoredAndDestroyedOnlyWithConsent()
    {
        var stored = Run("value encrypt --field A.B", "x").Line;
        var old = (string)JsonNode.Parse(Box.Run("value inspect --json", stored).Output)["key"];
        Run($"keys retire {old}").Fails("is the primary");
        Run("keys rotate").Succeeds();
        Run($"keys destroy {old} --force").Fails("not retired");

        Assert.Contains("checked no data", Run($"keys retire {old} --reload-interval 1").Succeeds().Error);
        Run("value decrypt --field A.B", stored).Fails($"keys restore {old}");
        Run($"keys restore {old}").Succeeds();
        Assert.Equal("x", Run("value decrypt --field A.B", stored).Output);
        Run($"keys retire {old} --reload-interval 1").Succeeds();

        AssertUnchanged(() =>
        {
            Run($"keys destroy {old}", "y\n").Fails("--force");
            Box.Answers = new(["", "y"]);
            Run($"keys destroy {old}").Fails("was kept");
        });
        Run($"keys destroy {old}").Succeeds();
        Run($"keys destroy {old} --yes").Fails("has no key");
    }

    [Fact]
    public void APinRefusesAnotherKeyring()
    {
        var fingerprint = Run("keys fingerprint").Line;
        Run("keys init --keyring other.json").Succeeds();
        Run($"keys rotate --fingerprint {fingerprint}").Succeeds();
        Run($"keys list --fingerprint {fingerprint} --keyring other.json").Fails("pinned fingerprint");
        Run("keys list --fingerprint 12").Fails("32 hex digits");
    }

    [Fact]
    public void ExportedKeysReadInAnotherKeyringAndNeverWrite()
    {
        NewKey("agreed.key");
        using var keyring = Open();
        var id = keyring.PrimaryKeyId;
        var export = $"keys export {id} --to-key-file agreed.key --out";
        Assert.Contains("is the primary", Run($"{export} keys.export").Succeeds().Error);
        Box.AssertOwnerOnly("keys.export");
        Run($"{export} keys.export").Fails("--force");
        AssertUnchanged(() => Run($"{export} keyring.json --force").IsWrongUsage("would lose"));
        var stored = Run("value encrypt --field A.B", "x").Line;

        Box.Variables["ENCRYPTED_FIELDS_KEYRING"] = "other.json";
        Run("keys init").Succeeds();
        Assert.Equal(id.ToString(), Run("keys import keys.export --with-key-file agreed.key").Succeeds().Line);
        Assert.Equal("x", Run("value decrypt --field A.B", stored).Output);
        Assert.Matches($"{id}\t.*\tyes\n", Run("keys list").Output);
        Run($"keys promote {id}").Fails("only reads");
    }

    private string State(string id) =>
        (string)JsonNode.Parse(Run("keys list --json").Output).AsArray().Single(key => (string)key["id"] == id)["state"];
}
