using System.Text.Json;
using Dapper;
using Microsoft.Data.Sqlite;

namespace EncryptedFields.Tests.Owners;

/// <summary>Owners' keys without EF Core.</summary>
public sealed class OwnerKeysTests : IDisposable
{
    private static readonly KeyOwner Ada = KeyOwner.Of("person", 42, within: KeyOwner.Of("tenant", 7));
    private readonly Keyring keyring = Keyring.CreateInMemory();
    private readonly OwnerKeys owners;

    public OwnerKeysTests() => owners = OwnerKeys.Create(OwnerKeyStore.InMemory(), keyring);

    public void Dispose()
    {
        owners.Dispose();
        keyring.Dispose();
    }

    [Fact]
    public void Two_names_of_one_owner_are_equal_by_the_operators_too()
    {
        Assert.True(KeyOwner.Of("tenant", 7) == KeyOwner.Of("tenant", 7L));
        Assert.True(KeyOwner.Of("tenant", 7) != KeyOwner.Of("person", 7));
    }

    [Fact]
    public async Task A_document_is_erased_with_its_owner()
    {
        var json = new JsonSerializerOptions().UseEncryptedFields(keyring, owners);
        var stored = JsonSerializer.Serialize(
            new Member
            {
                Id = 42,
                TenantId = 7,
                Email = "ada@example.org",
                Name = "Ada",
            },
            json
        );
        Assert.DoesNotContain("example", stored);
        Assert.Equal("ada@example.org", JsonSerializer.Deserialize<Member>(stored, json).Email);
        Assert.Throws<DecryptionException>(() => JsonSerializer.Deserialize<Member>(stored.Replace("\"Id\":42", "\"Id\":43"), json));

        await owners.EraseAsync(Ada.Within);

        Assert.Equivalent(
            new Member
            {
                Id = 42,
                TenantId = 7,
                Name = "(erased)",
            },
            JsonSerializer.Deserialize<Member>(stored, json)
        );
        Assert.Throws<FieldConfigurationException>(() =>
            JsonSerializer.Deserialize<Member>(stored, new JsonSerializerOptions().UseEncryptedFields(keyring))
        );
    }

    [Fact]
    public void Dapper_gives_the_owner_as_a_binding()
    {
        using var connection = new SqliteConnection("Data Source=:memory:");
        var (field, email) = (MemberEncryption.Email, "ada@example.org");

        var binding = owners.BindingFor(KeyOwner.Of("person", 42, within: KeyOwner.Of("tenant", 7)));
        var stored = connection.QuerySingle<string>("SELECT @email", new { email = field.Encrypt(keyring, email, binding) });

        Assert.Equal(email, field.Decrypt(keyring, stored, binding));
        Assert.ThrowsAny<EncryptedFieldsException>(() => field.Encrypt(keyring, email));
        Assert.ThrowsAny<EncryptedFieldsException>(() => field.Decrypt(keyring, stored));
        Assert.ThrowsAny<EncryptedFieldsException>(() => field.Encrypt(keyring, email, owners.BindingFor(Ada.Within)));
    }

    [Fact]
    public async Task A_file_is_erased_with_its_owner()
    {
        var (folder, person) = (Directory.CreateTempSubdirectory(), Ada);
        var (plain, encrypted) = (Path.Join(folder.FullName, "a"), Path.Join(folder.FullName, "a.ef"));
        await File.WriteAllTextAsync(plain, "a contract");

        EncryptedFile.Encrypt(plain, encrypted, [owners.ProtectorFor(person)]);
        File.Delete(plain);
        await owners.RotateAsync(person);

        Assert.ThrowsAny<EncryptedFieldsException>(() => EncryptedFile.Decrypt(encrypted, plain, owners.ProtectorFor(person.Within)));
        EncryptedFile.Decrypt(encrypted, plain, owners.ProtectorFor(person));
        Assert.Equal("a contract", await File.ReadAllTextAsync(plain));
        await owners.EraseAsync(person);
        Assert.Contains(
            "erased",
            Assert
                .ThrowsAny<EncryptedFieldsException>(() => EncryptedFile.Decrypt(encrypted, plain, owners.ProtectorFor(person), true))
                .Message
        );
        folder.Delete(recursive: true);
    }

    [Fact]
    public void No_changed_byte_reads_and_none_reads_as_erased()
    {
        var (field, binding) = (new EncryptedField<string>("Note", new() { KeyPer = "person" }), owners.BindingFor(Ada));
        var stored = field.EncryptToBytes(keyring, "secret", binding);

        foreach (var bit in Enumerable.Range(0, stored.Length * 8))
        {
            byte[] changed = [.. stored];
            changed[bit / 8] ^= (byte)(1 << (bit % 8));
            Assert.NotEqual(
                DecryptionFailure.Erased,
                Assert.Throws<DecryptionException>(() => field.Decrypt(keyring, changed, binding)).Reason
            );
        }
    }
}

public class Member
{
    [KeyOwner("person", Within = "tenant")]
    public int Id { get; set; }

    [KeyOwner("tenant")]
    public int TenantId { get; set; }

    [Encrypted(KeyPer = "person")]
    public string? Email { get; set; }

    [Encrypted(KeyPer = "person", WhenErased = "(erased)")]
    public string Name { get; set; } = "";
}
