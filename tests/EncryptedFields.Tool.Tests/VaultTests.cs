using System.Text;
using EncryptedFields.Testing;

namespace EncryptedFields.Tool.Tests;

[Trait("Speed", "Slow")]
public sealed class VaultTests(VaultServer server) : KeyringTestBase, IClassFixture<VaultServer>
{
    [SkippableFact]
    public async Task ASlotIsAddedOpenedAndMovedToTheNewestVersionByARekey()
    {
        await server.Post("sys/mounts/team/keys", new { type = "transit" });
        var name = await server.NewKey("team/keys");
        SignIn();
        Run($"slots add vault-transit --key-id team/keys/{name}").Succeeds();
        Box.Run("keys list").IsWrongUsage("--vault-key");
        Box.Run($"keys list --vault-key {name}").Fails($"has key={name} mount=team/keys. The server, the mount");

        await server.Post($"team/keys/keys/{name}/rotate");
        var fingerprint = Run("keys rekey").Succeeds().Line;
        await server.Post($"team/keys/keys/{name}/config", new { min_decryption_version = 2 });
        Assert.Equal(fingerprint, Box.Run($"keys fingerprint --vault-key team/keys/{name}").Succeeds().Line);

        Box.Variables.Remove("VAULT_ADDR");
        AssertUnchanged(() => Run("keys rekey --drop-missing").Fails("Set VAULT_ADDR"));
    }

    [SkippableFact]
    public async Task TheTokenAndTheCertificateAreFoundAsVaultFindsThem()
    {
        var name = await server.NewKey();
        var list = $"keys list --keyring new.json --vault-key {name}";
        SignIn();
        Box.Run($"keys init --keyring new.json --vault-key {name}").Succeeds();

        Box.Variables["VAULT_TOKEN"] = "s3cret";
        Assert.DoesNotContain("s3cret", Box.Run(list).Fails("The token was refused").Error);
        Box.Variables["VAULT_TOKEN"] = "s3cret\nmore";
        Assert.DoesNotContain("s3cret", Box.Run(list).Fails("well-formed token").Error);
        Box.Variables.Remove("VAULT_TOKEN");
        Box.Variables["HOME"] = Box.Folder;
        Box.Run(list).Fails("vault login");
        File.WriteAllText(Box.PathOf(".vault-token"), $"{server.RootToken}\r\n", Encoding.Unicode);
        Box.Run(list).Succeeds();

        Box.Variables["VAULT_CACERT"] = "main.key";
        Box.Run(list).Fails("holds no certificate");
        Box.Variables.Remove("VAULT_CACERT");
        Box.Run(list).Fails("No secure connection");
    }

    private void SignIn()
    {
        Box.Variables["VAULT_ADDR"] = server.Url;
        Box.Variables["VAULT_TOKEN"] = server.RootToken;
        Box.Variables["VAULT_CACERT"] = server.CertificatePath;
    }
}
