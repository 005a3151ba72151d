using System.Security.Cryptography;
using Amazon.KeyManagementService;
using Amazon.KeyManagementService.Model;
using EncryptedFields.Testing;

namespace EncryptedFields.Tool.Tests;

public sealed class SlotsTests(MotoServer moto) : KeyringTestBase, IClassFixture<MotoServer>
{
    private const string AddShares = "slots add shares --threshold 2 --count 3 --out s";
    private const string Shares = "--share s/share-3.txt --share s/share-1.txt";

    [Theory]
    [InlineData("rsa", "ecdh")]
    [InlineData("ecdh", "rsa")]
    public void APublicKeyAddsASlotThatARekeyKeeps(string kind, string otherKind)
    {
        using var curve = ECDiffieHellman.Create(ECCurve.NamedCurves.nistP256);
        AsymmetricAlgorithm key = kind == "rsa" ? TestKeyServices.Rsa : curve;
        Box.Write("public.pem", key.ExportSubjectPublicKeyInfoPem());
        Box.Write(
            "private.pem",
            key.ExportEncryptedPkcs8PrivateKeyPem("pem", new(PbeEncryptionAlgorithm.Aes256Cbc, HashAlgorithmName.SHA256, 1))
        );

        Run($"slots add {otherKind} --public-key public.pem").Fails($"slots add {kind}");
        var id = Run($"slots add {kind} --public-key public.pem").Succeeds().Line;
        var fingerprint = Run("keys rekey").Succeeds().Line;

        Box.Run("keys list --private-key public.pem").Fails("only a public key");
        Box.Run("keys list --private-key private.pem").IsWrongUsage("--private-key-password-file");
        Box.Answers = new(["pem"]);
        Assert.Contains($"{id}\t{kind}\t", Box.Run($"slots list --private-key private.pem --fingerprint {fingerprint}").Succeeds().Output);
    }

    [Theory]
    [InlineData("slots add ecdh --public-key")]
    [InlineData("file encrypt - --to-keyring --to-public-key")]
    public void APrivateKeyInPlaceOfAPublicOneIsPointedOut(string command)
    {
        Box.Run("pair --type ec --out k").Succeeds();
        Box.Run("pair --type ec --out other").Succeeds();

        Assert.Contains("'k.pem' holds a private key", Run($"{command} k.pem").Succeeds().Error);
        Assert.DoesNotContain("warning", Run($"{command} other.pub.pem").Succeeds().Error);
    }

    [Fact]
    public void AKeyFileIsMadeOrUsedAndTheLastSlotStays()
    {
        NewKey("agreed.key");
        var agreed = Box.Read("agreed.key");
        Box.Run("slots add key --new-key-file new.key --key-file agreed.key").Fails("does not open");
        Assert.False(File.Exists(Box.PathOf("new.key")));
        AssertUnchanged(() => Run("slots add key --new-key-file missing/new.key").Fails("does not exist"));

        var made = Run("slots add key --new-key-file new.key").Succeeds().Line;
        var used = Run("slots add key --new-key-file agreed.key").Succeeds().Line;
        Box.AssertOwnerOnly("new.key");
        Assert.Equal(agreed, Box.Read("agreed.key"));
        Assert.Matches("revokes nothing.*keys rekey", Box.Run($"slots remove {made} --key-file new.key").Succeeds().Error);
        Box.Run($"slots remove {used} --key-file agreed.key").Succeeds();
        Box.Run("keys list --key-file new.key").Fails("does not open");

        var last = Box.Run("slots list --unverified").Succeeds().Output.Split('\n')[1][..8];
        Run($"slots remove {last}").Fails("is the last");
    }

    [Fact]
    public void SharesAreAFileEachAndAreNeverReplacedByAccident()
    {
        Run("slots add shares --threshold 4 --count 3 --out s").IsWrongUsage("--threshold");
        Run("slots add shares --threshold 2 --count 4 --out s").Succeeds();
        AssertUnchanged(() =>
        {
            Run(AddShares).Fails("--force");
            Box.Run($"{AddShares} --force {Shares}").Fails("Choose another folder");
            Run("slots add shares --threshold 2 --count 3 --out main.key/s").Fails("main.key");
        });

        Run($"{AddShares} --force").Succeeds();
        Assert.Equal(
            ["share-1.txt", "share-2.txt", "share-3.txt"],
            Directory.GetFileSystemEntries(Box.PathOf("s")).Select(Path.GetFileName).Order()
        );
        Box.AssertOwnerOnly("s/share-2.txt");
        Box.Run($"keys list {Shares}").Succeeds();
        Box.Write("typo.txt", Box.Read("s/share-2.txt")[..^3]);
        Box.Run("keys list --share s/share-1.txt --share typo.txt").Fails("'typo.txt'");
    }

    [Fact]
    public void WithoutATerminalRekeyListsWhatItLacks()
    {
        var key = Run("slots add key --new-key-file new.key").Line;
        var shares = Run(AddShares).Line;
        AssertUnchanged(() =>
            Assert.Matches($"(?s){key}.*--keep-key-file.*{shares}.*--keep-share", Run("keys rekey").Fails("--drop-missing").Error)
        );

        Run($"keys rekey --keep-key-file new.key {Shares.Replace("--share", "--keep-share")}").Succeeds();
        Box.Run($"keys list {Shares}").Succeeds();
        Assert.Contains($"Dropped slot {shares}", Run("keys rekey --keep-key-file new.key --drop-missing").Succeeds().Error);
        Box.Run("keys list --key-file new.key").Succeeds();
        Box.Run($"keys list {Shares}").Fails("no shares slot");
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void OnATerminalRekeyAsksForEachSlot()
    {
        Box.Write("password", "sesame\n");
        Run("slots add key --new-key-file new.key").Succeeds();
        Run(AddShares).Succeeds();
        Run("slots add password --new-password-file password").Succeeds();
        Box.Answers = new(["", "", "", "n"]);
        AssertUnchanged(() => Run("keys rekey").Fails("Nothing was changed"));

        Box.Answers = new(["no-such-file", "main.key", "", "s/share-1.txt", "s/share-2.txt", "sesame", "y"]);
        Run("keys rekey").Succeeds();
        Assert.Empty(Box.Answers);
        Box.Run("keys list --password-file password").Succeeds();
        Box.Run($"keys list {Shares}").Succeeds();
        Box.Run("keys list --key-file new.key").Fails("does not open");
    }

    [Fact]
    public void AVaultKeyIsNeverTakenFromAKeyringThatIsNotOpen()
    {
        const string Url = "https://127.0.0.1/keys/app/1";
        Run($"slots add azure-key-vault --key-id {Url}").Succeeds();
        Box.KeyServices.VaultKeys.Clear();
        Box.Run("keys rekey").IsWrongUsage("--azure-key");
        Assert.Empty(Box.KeyServices.VaultKeys);
        Box.Run("keys list --azure-key https://127.0.0.1/keys/other/1").Fails($"key={Url}");

        var fingerprint = Run("keys rekey").Succeeds().Line;
        Assert.Equal(fingerprint, Box.Run($"keys fingerprint --azure-key {Url}").Succeeds().Line);
    }

    [SkippableFact]
    public async Task AKmsSlotKeepsItsAliasAndContextThroughARekey()
    {
        Box.KeyServices.Moto = moto;
        using var kms = new AmazonKeyManagementServiceClient(MotoServer.Credentials, moto.Config<AmazonKeyManagementServiceConfig>());
        await kms.CreateAliasAsync("alias/app", (await kms.CreateKeyAsync(new CreateKeyRequest())).KeyMetadata.KeyId);
        Run("slots add aws-kms --key-id alias/app --context app=clinic").Succeeds();

        var fingerprint = Run("keys rekey").Succeeds().Line;
        Assert.Equal(fingerprint, Box.Run("keys fingerprint --aws-kms-key alias/app --aws-kms-context app=clinic").Succeeds().Line);
        Assert.All(["alias/app", $"{Guid.Empty} --aws-kms-context app=clinic"], wrong =>
            Assert.Matches(
                "has context:app=clinic key=arn:aws:kms:",
                Box.Run($"keys fingerprint --aws-kms-key {wrong}").Fails("does not open").Error
            )
        );
    }
}
