using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Two entities that share a table and an encrypted column.</summary>
public class SharedColumnTests
{
    [SkippableTheory, Providers]
    public void Both_are_inserted_updated_and_replaced_together(Provider provider)
    {
        using var database = new TestDatabase(provider, Model);
        database.Add(Make("secret-a"));
        AssertHolds("secret-a");

        database.Change(db =>
        {
            var order = db.Set<Order>().Include(order => order.Detail).Single();
            order.Email = order.Detail.Email = "secret-b";
        });
        AssertHolds("secret-b");

        database.Change(db => db.Set<Detail>().Single().Email = "secret-c");
        AssertHolds("secret-c");

        database.Change(db => db.Update(Make("secret-d")));
        AssertHolds("secret-d");

        database.Change(db =>
        {
            db.Remove(db.Set<Order>().Include(order => order.Detail).Single());
            db.Add(Make("secret-e"));
        });
        AssertHolds("secret-e");

        // A stub that claims the new value makes EF Core skip the column, as on plaintext. The index must stay too.
        database.Change(db =>
        {
            db.Remove(Make("secret-f"));
            db.Add(Make("secret-f"));
        });
        AssertHolds(database.Read(db => db.Set<Order>().Single().Email));

        var torn = Make("secret-g", id: 2);
        torn.Detail.Email = "secret-h";
        Assert.Throws<InvalidOperationException>(() => database.Add(torn));
        Assert.DoesNotContain("secret", database.Dump("Orders") + string.Concat(database.Sent));

        void AssertHolds(string email)
        {
            Assert.Equal(email, database.Read(db => db.Set<Order>().Single(order => order.Email == email).Email));
            Assert.Equal([1, 2], database.Read(db => db.Set<Detail>().Single(detail => detail.Email == email).Scan));
        }
    }

    [Fact, Trait("Speed", "Slow")]
    public void A_compiled_model_inserts_both()
    {
        using var project = new Migrations.Project();
        var compiled = project.Optimize(Model);
        using var db = project.Database.Open(Model, configure: options => options.UseModel(compiled));
        db.Database.EnsureCreated();

        db.Add(Make("secret-a"));
        db.SaveChanges();

        Assert.Same(compiled, db.Model);
        Assert.Equal([1, 2], db.Set<Detail>().AsNoTracking().Single(detail => detail.Email == "secret-a").Scan);
    }

    private static Order Make(string email, int id = 1) =>
        new()
        {
            Id = id,
            Email = email,
            Detail = new() { Id = id, Email = email },
        };

    private static void Model(ModelBuilder model)
    {
        model.Entity<Order>().HasOne(order => order.Detail).WithOne().HasForeignKey<Detail>(detail => detail.Id);
        model.Entity<Order>().Navigation(order => order.Detail).IsRequired();
        model.Entity<Order>().Property(order => order.Id).ValueGeneratedNever();
        foreach (var entity in new EntityTypeBuilder[] { model.Entity<Order>(), model.Entity<Detail>() })
        {
            entity.ToTable("Orders");
            Array.ForEach(["Email", "EmailIndex"], name => entity.Property<string>(name).HasColumnName(name));
            entity.Property("Scan").HasColumnName("Scan");
        }
    }

    public class Order
    {
        public int Id { get; set; }

        [Encrypted(Name = "Email", Searchable = true)]
        public string Email { get; set; }

        [Encrypted(Name = "Scan")]
        public byte[] Scan { get; set; } = [1, 2];

        public Detail Detail { get; set; }
    }

    public class Detail
    {
        public int Id { get; set; }

        [Encrypted(Name = "Email", Searchable = true)]
        public string Email { get; set; }

        [Encrypted(Name = "Scan")]
        public byte[] Scan { get; set; } = [1, 2];
    }
}
