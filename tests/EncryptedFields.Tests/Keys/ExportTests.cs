using System.Text.Json.Nodes;
using static EncryptedFields.Tests.KeyFiles;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class ExportTests : KeyringFolder
{
    private static readonly string Frozen = File.ReadAllText(FrozenPath("export.json"));
    private static readonly string Value = File.ReadAllText(FrozenPath("export.values.txt")).Trim();

    [Fact]
    public void FrozenKeyReadsAndNeverWrites()
    {
        using (var keyring = Create())
        {
            var primary = keyring.PrimaryKeyId;
            Assert.Single(keyring.ImportKeys("\uFEFF" + Frozen.ReplaceLineEndings(" \r\n"), Protector));
            Assert.Equal(primary, keyring.PrimaryKeyId);
            keyring.Rekey();
        }

        using var reopened = Open();
        var id = Assert.Single(reopened.Keys, key => key.IsImported).Id;
        reopened.Retire(id);
        Assert.Empty(reopened.ImportKeys(Frozen, Protector));
        reopened.Restore(id);
        Assert.Equal(Secret, Ssn.Decrypt(reopened, Value));
        Says("only reads", () => reopened.Promote(id));
        File.WriteAllText(FilePath, File.ReadAllText(FilePath).Replace("\"imported\"", "\"data\""));
        Refused(Open, "fails authentication");
    }

    [Fact]
    public void OnlyTheNamedKeysTravel()
    {
        using var sender = Keyring.CreateInMemory();
        using var receiver = Keyring.CreateInMemory();
        var shared = Ssn.Encrypt(sender, Secret);
        var id = sender.PrimaryKeyId;
        var (publicKey, privateKey) = (PathOf("p256.public.pem"), PathOf("p256.pem"));

        sender.Rotate();
        var document = sender.ExportKeys([id], KeyProtector.FromFile(publicKey));
        receiver.ImportKeys(document, KeyProtector.FromFile(privateKey));

        Assert.Equal(Secret, Ssn.Decrypt(receiver, shared));
        Assert.Throws<DecryptionException>(() => Ssn.Decrypt(receiver, Ssn.Encrypt(sender, Secret)));
        Says("does not open", () => receiver.ImportKeys(document, Load("p384.pem")));
        Says("index key", () => sender.ExportKeys([sender.PrimaryIndexKeyId.Value], Protector));
        Says("has no key", () => sender.ExportKeys([receiver.PrimaryKeyId], Protector));
        Says("No key", () => sender.ExportKeys([], Protector));
        Assert.Empty(sender.ImportKeys(document, Load("p256.pem")));
        Assert.DoesNotContain(sender.Keys, key => key.IsImported);
    }

    [Fact]
    public void SeveralKeysTravelWithTheirTimesAsTheStoreNowHasThem()
    {
        using var sender = Create();
        using var other = Open();
        using var receiver = Keyring.CreateInMemory();
        var values = Enumerable.Range(0, 3).Select(_ => (Stored: Ssn.Encrypt(other, Secret), Next: other.Rotate())).ToList();
        var sent = other.Keys.Where(key => key.Purpose == KeyPurpose.Data).ToList();

        receiver.ImportKeys(sender.ExportKeys(sent.Select(key => key.Id), Protector), Protector);

        Assert.Equal(
            sent.Select(key => (key.Id, key.Created)),
            receiver.Keys.Where(key => key.IsImported).Select(key => (key.Id, key.Created))
        );
        Assert.All(values, value => Assert.Equal(Secret, Ssn.Decrypt(receiver, value.Stored)));
    }

    [Fact]
    public void OtherTextIsRefusedWithTheCause()
    {
        using var keyring = Keyring.CreateInMemory();
        Says("not a document", () => keyring.ImportKeys("hello", Protector));
        Says("not a document", () => keyring.ImportKeys(Frozen + new string(' ', 1 << 20), Protector));
        Says("damaged", () => keyring.ImportKeys(Frozen[..100], Protector));
        Says("damaged", () => keyring.ImportKeys(Frozen.Replace("\"version\": 1", "\"version\": 0"), Protector));
        Says("damaged", () => keyring.ImportKeys(Frozen.Replace("\"version\": 1", "\"version\": 1, \"note\": 1"), Protector));
    }

    [Fact]
    public void TakenOrDestroyedIdImportsNothing()
    {
        using var keyring = Create();
        var destroyed = keyring.ImportKeys(Frozen, Protector)[0];
        keyring.Retire(destroyed);
        keyring.Destroy(destroyed);
        foreach (
            var (id, cause) in new[]
            {
                (keyring.PrimaryKeyId, "another key"),
                (keyring.PrimaryIndexKeyId.Value, "another key"),
                (destroyed, "destroyed"),
            }
        )
        {
            using var sender = Keyring.FromKeys([new RawKey("00000001", KeyHex), new RawKey(id.ToString(), KeyHex)]);
            Says(cause, () => keyring.ImportKeys(sender.ExportKeys(sender.Keys.Select(key => key.Id), Protector), Protector));
            Assert.Equal(2, keyring.Keys.Count);
        }
    }

    [Fact]
    public void ChangedDocumentIsRefused()
    {
        using var keyring = Keyring.CreateInMemory();
        var root = JsonNode.Parse(Frozen);
        var (compact, label) = (root.ToJsonString(), (string)root["slot"]["id"]);
        foreach (
            var at in Enumerable
                .Range(0, compact.Length)
                .Except(Enumerable.Range(compact.IndexOf(label, StringComparison.Ordinal), label.Length))
        )
        {
            Says("export", () => keyring.ImportKeys(compact[..at] + (compact[at] == '2' ? '3' : '2') + compact[(at + 1)..], Protector));
            Says("export", () => keyring.ImportKeys(compact[..at], Protector));
        }

        Assert.Equal(2, keyring.Keys.Count);
    }
}
