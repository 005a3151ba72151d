namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

#nullable disable

public partial class PartialPropertyTests
{
    private static readonly Action<ModelBuilder> AsPartial = model => model.Entity<Generated>().ToTable("Card");

    [SkippableTheory, Providers]
    public void It_can_become_an_ordinary_property_and_back(Provider provider)
    {
        using var database = new TestDatabase(provider, AsPartial);
        var first = new Generated { Pin = "a" };
        database.Add(first);
        using var db = database.Open(model => model.Entity<Ordinary>().ToTable("Card"));

        db.Add(new Ordinary { Pin = db.Set<Ordinary>().Single().Pin + "b" });
        db.SaveChanges();

        Assert.Equal(["a", "ab"], Pins(database));
        Assert.Contains(first.EncryptedPin, database.Dump("Card"));
    }

    [Fact]
    public void Assigning_the_value_that_it_has_saves_nothing()
    {
        using var database = new TestDatabase(Provider.Sqlite, AsPartial);
        database.Add(new Generated { Pin = "a", Codes = [1] });
        using var db = database.Open();
        var card = db.Set<Generated>().Single();

        (card.Pin, card.Codes) = ("a", [1]);
        Assert.Equal(0, db.SaveChanges());
        card.Codes.Add(2);
        Assert.Equal(1, db.SaveChanges());
        card.Codes.Add(3);
        card.Codes = card.Codes;
        Assert.Equal(1, db.SaveChanges());

        database.Change(other => other.Set<Generated>().Single().Pin = "b");
        db.Entry(card).Reload();
        card.Pin = "b";
        Assert.Equal(0, db.SaveChanges());
        Assert.Equal([1, 2, 3], card.Codes);
    }

    [Fact]
    public void An_edit_in_place_of_an_attached_list_is_saved()
    {
        using var database = new TestDatabase(Provider.Sqlite, AsPartial);
        database.Add(new Generated { Id = 1, Codes = [1] });

        database.Change(db => db.Attach(new Generated { Id = 1, Codes = [1] }).Entity.Codes.Add(2));

        Assert.Equal([1, 2], database.Read(db => db.Set<Generated>().Single().Codes));
    }

    [SkippableTheory, Providers]
    public void A_row_that_was_never_opened_can_be_copied_under_a_new_key(Provider provider)
    {
        using var database = new TestDatabase(provider, AsPartial);
        database.Add(new Generated { Pin = "a" });
        Generated Load() => database.Read(db => db.Set<Generated>().AsNoTracking().OrderBy(card => card.Id).First());
        var (generated, chosen, spelled) = (Load(), Load(), Load());
        (generated.Id, chosen.Id, spelled.Id) = (0, 50, 60);

        database.Add(generated);
        database.Add(chosen);

        Assert.Equal(["a", "a", "a"], Pins(database));
        Assert.Equal("a", PartialPropertyTestsGeneratedEncryption.Pin.Decrypt(database.Keyring, spelled.EncryptedPin, Binding.To(60)));
    }

    [Fact]
    public void A_damaged_value_can_be_overwritten()
    {
        using var database = new TestDatabase(Provider.Sqlite, AsPartial);
        database.Add(new Generated { Pin = "a" });
        database.Execute("UPDATE Card SET Id = 2");

        database.Change(db => db.Set<Generated>().Single().Pin = "a");

        Assert.Equal(["a"], Pins(database));
    }

    private static List<string> Pins(TestDatabase database) =>
        database.Read(db => db.Set<Generated>().AsEnumerable().Select(card => card.Pin).Order().ToList());

    public partial class Generated
    {
        public int Id { get; set; }

        [Encrypted(Name = "Pin", BindTo = nameof(Id), Searchable = true)]
        public partial string Pin { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial List<int> Codes { get; set; }
    }

    public class Ordinary
    {
        public int Id { get; set; }

        [Encrypted(Name = "Pin", BindTo = nameof(Id), Searchable = true)]
        public string Pin { get; set; }
    }
}
