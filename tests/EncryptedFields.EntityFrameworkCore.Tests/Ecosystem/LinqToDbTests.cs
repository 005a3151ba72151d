using LinqToDB;
using LinqToDB.Data;
using LinqToDB.EntityFrameworkCore;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem.OtherWriters;

public sealed class LinqToDbTests : IDisposable
{
    private readonly TestDatabase database = new(Provider.Sqlite);
    private readonly OwnerKeys owners;
    private readonly TestContext db;

    public LinqToDbTests()
    {
        owners = OwnerKeys.Create(OwnerKeyStore.InMemory(), database.Keyring);
        db = database.Open(Customer.Model, configure: options => options.UseOwnerKeys(owners));
        db.Database.EnsureCreated();
    }

    public void Dispose()
    {
        db.Dispose();
        owners.Dispose();
        database.Dispose();
    }

    [Fact]
    public void Stored_rows_go_through_linq2db_both_ways()
    {
        var keyring = database.Keyring;
        Customer[] customers = [Customer.Sample(1), Customer.Sample(2)];

        using var linq2db = db.CreateLinqToDBConnection();
        var table = linq2db.GetTable<CustomerEncryption.StoredRow>().TableName("customers");
        table.BulkCopy(customers.Select(customer => CustomerEncryption.ToStored(keyring, customer, owners)));
        var rows = table.Where(row => row.Town == "Leeds").ToList();

        Assert.DoesNotContain("secret", database.Dump("customers"));
        Assert.Equal(
            customers.Select(DapperTests.Text),
            rows.Select(row => DapperTests.Text(CustomerEncryption.FromStored(keyring, row, owners)))
        );
        Assert.Equal("secret ssn", db.Set<Customer>().Single(customer => customer.Email == "secret2@example.org").Ssn);
    }

    [Fact]
    public void Plain_columns_and_tests_for_null_work()
    {
        db.AddRange(Customer.Sample(1), new Customer { Id = 2 });
        db.SaveChanges();

        db.Set<Customer>().Where(customer => customer.Email != null).Set(customer => customer.Town, "York").Update();

        Assert.Equal(["York", null], db.Set<Customer>().ToLinqToDB().OrderBy(customer => customer.Id).Select(customer => customer.Town));
    }

#pragma warning disable EFLD113
    [Fact]
    public void A_value_that_linq2db_would_convert_throws()
    {
        db.Add(Customer.Sample(1));
        db.SaveChanges();
        var before = database.Dump("customers");
        using var linq2db = db.CreateLinqToDBConnection();
        var table = linq2db.GetTable<Customer>();

        Assert.All<Func<object>>(
            [
                () => linq2db.Insert(new Customer { Id = 2, Email = "secret" }),
                () => linq2db.Insert(new Customer { Id = 2, Iban = "secret" }),
                () => linq2db.Insert(new Customer { Id = 2, Notes = "secret" }),
                () => table.Set(customer => customer.Email, "secret").Update(),
                () => table.Count(customer => customer.Email == "secret"),
                () => table.Select(customer => customer.Email).ToList(),
                () => table.ToList(),
            ],
            use => Assert.Contains("Customer.", Assert.ThrowsAny<Exception>(use).ToString())
        );
        Assert.Equal(before, database.Dump("customers"));
    }

    [Fact]
    public void A_partial_bound_property_is_no_column_to_linq2db()
    {
        db.Add(new Customer { Id = 1, Ssn = "old" });
        db.SaveChanges();
        using var linq2db = db.CreateLinqToDBConnection();

        linq2db.Update(new Customer { Id = 1, Ssn = "new" });
        linq2db.Insert(new Customer { Id = 2, Ssn = "new" });

        Assert.Equal(["old", null], db.Set<Customer>().AsNoTracking().OrderBy(customer => customer.Id).Select(customer => customer.Ssn));
        Assert.Null(linq2db.GetTable<Customer>().Single(customer => customer.Id == 1).Ssn);
    }

    [Fact]
    public void The_constraints_refuse_a_copy_of_a_plain_column()
    {
        db.Add(Customer.Sample(1));
        db.SaveChanges();

        var copy = db.Set<Customer>().Set(customer => customer.Iban, customer => customer.Town);

        Assert.Contains("CHECK", Assert.ThrowsAny<System.Data.Common.DbException>(() => copy.Update()).Message);
        Assert.Equal("secret iban", db.Set<Customer>().AsNoTracking().Single().Iban);
    }
#pragma warning restore EFLD113
}
