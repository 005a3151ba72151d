using Dapper;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem.OtherWriters;

public class DapperTests
{
    private const string Columns = "Id TenantId Town Email EmailIndex Credit CreditBucket Photo Iban Ssn Notes";

    [SkippableTheory, Providers]
    public async Task Dapper_and_EF_Core_read_and_search_each_others_rows(Provider provider)
    {
        using var database = new TestDatabase(provider);
        var keyring = database.Keyring;
        using var owners = OwnerKeys.Create(OwnerKeyStore.InMemory(), keyring);
        using var db = database.Open(Customer.Model, configure: options => options.UseOwnerKeys(owners));
        db.Database.EnsureCreated();
        using var connection = database.Connect();
        var (names, quote) = (Columns.Split(' '), provider == Provider.MariaDb ? '`' : '"');
        var columns = string.Join(", ", names.Select(name => quote + name + quote));
        var insert = $"INSERT INTO customers ({columns}) VALUES (@{string.Join(", @", names)})";
        Customer[] customers = [Customer.Sample(1), Customer.Sample(2), new() { Id = 3 }];

        connection.Execute(insert, customers.Select(customer => CustomerEncryption.ToStored(keyring, customer, owners)));
        db.Add(Customer.Sample(4));
        db.SaveChanges();

        Assert.DoesNotContain("secret", database.Dump("customers"));
        Customer[] all = [.. customers, Customer.Sample(4)];
        var set = db.Set<Customer>().AsNoTracking().OrderBy(customer => customer.Id);
        Assert.Equal(all.Select(Text), set.AsEnumerable().Select(Text));
        Assert.Equal(all.Select(Text), Read().Select(Text));
        Assert.Equal(2, set.Single(customer => customer.Email == "SECRET2@example.org").Id);
        Assert.Equal([2, 4], set.Where(customer => customer.Credit > 2000m).Select(customer => customer.Id));

        // What Dapper read is plaintext, so saving it encrypts it once.
        db.Update(Read()[0]);
        db.SaveChanges();
        Assert.Equal(Text(all[0]), Text(Read()[0]));

        database.Execute("UPDATE customers SET \"Id\" = 5 WHERE \"Id\" = 4");
        Assert.Throws<DecryptionException>(Read);
        database.Execute("DELETE FROM customers WHERE \"Id\" = 5");

        await owners.EraseAsync(KeyOwner.Of("tenant", 7));
        Assert.Equal(["(erased)", "(erased)", null], Read().Select(customer => customer.Notes));
        Assert.ThrowsAny<EncryptedFieldsException>(() => CustomerEncryption.ToStored(keyring, Read()[0], owners));

        List<Customer> Read() =>
            [
                .. connection
                    .Query<CustomerEncryption.StoredRow>("SELECT * FROM customers ORDER BY 1")
                    .Select(row => CustomerEncryption.FromStored(keyring, row, owners)),
            ];
    }

    [Fact]
    public void A_value_is_not_bound_to_a_key_that_the_database_has_yet_to_give()
    {
        using var keyring = Keyring.CreateInMemory();
        using var owners = OwnerKeys.Create(OwnerKeyStore.InMemory(), keyring);

        var error = Assert.Throws<EncryptionException>(() => CustomerEncryption.ToStored(keyring, Customer.Sample(0), owners));

        Assert.StartsWith("Customer.Iban is tied to Id, which is not set yet.", error.Message);
        Assert.NotNull(CustomerEncryption.ToStored(keyring, new() { Email = "a@example.org" }, owners).EmailIndex);
    }

    internal static string Text(Customer customer) => System.Text.Json.JsonSerializer.Serialize(customer);
}
