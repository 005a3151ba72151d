using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace EncryptedFields.EntityFrameworkCore.Tests.Bulk;

#nullable disable

/// <summary>What the reader gives and refuses. None of it needs a connection.</summary>
public class StoredRowsTests
{
    private static readonly Keyring Keys = Keyring.CreateInMemory();

    private static readonly Action<ModelBuilder> Model = model =>
    {
        model.Entity<Contact>().ToTable("my \"contacts\"", "crm").Property(row => row.Name).HasMaxLength(5).HasColumnName("full name");
        model.Entity<Member>();
        model.Entity<Ticket>().Property(row => row.Code).HasMaxLength(3);
        model.Entity<Ticket>().HasAlternateKey(row => row.Code);
        model.Entity<Animal>().UseTptMappingStrategy();
        model.Entity<Dog>();
        model.Entity<Shape>().UseTpcMappingStrategy();
        model.Entity<Circle>();
        model.Entity<Basket>().OwnsMany(row => row.Items);
        model.Entity<Basket>().HasMany(row => row.Members).WithMany();
        model.Entity<Basket>().HasOne(row => row.Contact).WithMany();
        model.Entity<Audited>().Property<int>("TenantId");
        NpgsqlPropertyBuilderExtensions.UseHiLo(model.Entity<Counted>().Property(row => row.Id));
        model.Entity<Report>().ToView("report");
        model.Entity<Head>().ToTable("split").HasOne(row => row.Tail).WithOne().HasForeignKey<Tail>(row => row.Id);
        model.Entity<Head>().Property(row => row.Mark).HasColumnName("Mark");
        model.Entity<Tail>().ToTable("split").Property(row => row.Mark).HasColumnName("Mark");
    };

    private static readonly Dictionary<string, object[]> Refused = new()
    {
        ["Member.Ssn is tied to Id, which the database has yet to generate"] = [new Member { Ssn = "secret" }],
        ["Contact.Name is longer than its MaxLength"] = [new Contact { Name = "secret" }],
        ["longer than the 3 characters of its column"] = [new Ticket { Code = "abc ", Pin = "secret" }],
        ["Some entities set the column Id"] = [new Contact(), new Contact { Id = 1 }],
        ["and others leave it to the database"] = [new Contact { Id = 1 }, new Contact()],
        ["spread over the tables Animal and Dog"] = [new Dog()],
        ["Circle, because its table is not Shape"] = [new Shape(), new Circle()],
        ["Basket.Items, because it needs rows in another table"] = [new Basket { Items = [new()] }],
        ["Basket.Members, because it needs rows in another table"] = [new Basket { Members = [new()] }],
        ["the Id of Contact, which is not known yet"] = [new Basket { Contact = new() }],
        ["Audited.TenantId is a shadow property"] = [new Audited()],
        ["HiLo cannot ask for keys"] = [new Counted()],
        ["Report, because it has no table"] = [new Report()],
        ["a part of the row of Head"] = [new Tail()],
        ["shares the column Mark"] =
        [
            new Head
            {
                Mark = "secret",
                Tail = new() { Mark = "other" },
            },
        ],
        ["Item, because it is not an entity type"] = [new Item()],
        ["a null entity"] = [null],
    };

    public static TheoryData<string> Refusals => [.. Refused.Keys];

    [Theory, MemberData(nameof(Refusals))]
    public void What_cannot_be_stored_is_refused(string reason)
    {
        using var db = Open();

        var error = Assert.ThrowsAny<EncryptedFieldsException>(() => db.AsStoredRows(Refused[reason]).Read());

        Assert.Contains(reason, error.Message);
        Assert.DoesNotContain("secret", error.Message);
    }

    [Fact]
    public void A_context_without_a_keyring_is_refused()
    {
        using var db = new DbContext(TestOptions.New().UseSqlite().Options);

        Assert.Contains("no keyring", Assert.Throws<FieldConfigurationException>(() => db.AsStoredRows([new Contact()])).Message);
    }

    [Fact]
    public void It_is_an_ordinary_data_reader()
    {
        using var db = Open();
        using var rows = db.AsStoredRows([new Contact { Name = "Ada", Photo = [1] }, new Contact()]);

        Assert.Equal("crm.\"my \"\"contacts\"\"\"", rows.QuotedTable);
        Assert.Equal(
            ["\"Email\"", "\"EmailIndex\"", "\"Passport\"", "\"Photo\"", "\"full name\""],
            rows.QuotedColumns.Order(StringComparer.Ordinal)
        );
        Assert.Equal("character varying", rows.GetColumnSchema()[rows.GetOrdinal("emailindex")].DataTypeName);
        Assert.Throws<InvalidOperationException>(() => rows[0]);
        Assert.Throws<IndexOutOfRangeException>(() => rows.GetOrdinal("Id"));
        Assert.True(rows.HasRows && rows.Read());
        Assert.Equal("Ada", ContactEncryption.Name.Decrypt(Keys, rows.GetString("full name")));
        var photo = new MemoryStream();
        rows.GetStream("Photo").CopyTo(photo);
        Assert.Equal([1], ContactEncryption.Photo.Decrypt(Keys, photo.ToArray()));

        using var rest = new DataTable();
        rest.Load(rows);
        Assert.All(Assert.Single(rest.Select()).ItemArray, value => Assert.Equal(DBNull.Value, value));
        Assert.Throws<ObjectDisposedException>(() => rows.Read());
    }

    [Fact]
    public void No_entities_make_no_rows()
    {
        using var db = Open();
        using var rows = db.AsStoredRows<Member>([]);

        Assert.Equal((false, 3, false), (rows.HasRows, rows.FieldCount, rows.Read()));
    }

    [Fact]
    public void A_key_that_Add_would_generate_is_generated_and_bound_to()
    {
        using var db = Open();
        var ticket = new Ticket { Code = "a", Note = "secret" };
        using var rows = db.AsStoredRows([ticket]);

        Assert.True(rows.Read());
        Assert.NotEqual(Guid.Empty, ticket.Id);
        Assert.Equal(ticket.Id, rows.GetGuid("Id"));
        Assert.Equal("secret", TicketEncryption.Note.Decrypt(Keys, rows.GetString("Note"), Binding.To(ticket.Id)));
    }

    [Fact]
    public void A_field_on_its_way_in_is_written_as_its_step_says()
    {
        using var db = Open(model => model.Entity<Adopted>());
        using var rows = db.AsStoredRows([new Adopted { Clear = "plain", Unbound = "secret" }]);

        Assert.True(rows.Read());
        Assert.Equal("plain", rows["Clear"]);
        Assert.Equal("secret", AdoptedEncryption.Unbound.Decrypt(Keys, rows.GetString("Unbound"), Binding.To(12345)));
    }

    [Fact]
    public void Entities_that_share_a_row_make_one()
    {
        using var db = Open();
        using var rows = db.AsStoredRows([
            new Head
            {
                Id = 4,
                Tail = new() { Mark = "m", Text = "secret" },
            },
        ]);

        Assert.True(rows.Read());
        Assert.Equal((4, "m"), (rows.GetInt32("Id"), rows.GetString("Mark")));
        Assert.Equal("secret", TailEncryption.Text.Decrypt(Keys, rows.GetString("Text"), Binding.To(4)));
    }

    [Fact]
    public void A_partial_property_that_was_never_read_is_sealed_for_its_new_row()
    {
        using var database = new TestDatabase(Provider.Sqlite, model => model.Entity<Card>());
        database.Add(new Card { Id = 1, Pin = "secret" });
        using var db = database.Open();
        var card = db.Set<Card>().AsNoTracking().Single();
        card.Id = 2;
        using var rows = db.AsStoredRows([card]);

        Recipes.Insert(rows);

        Assert.Equal("secret", db.Set<Card>().Single(row => row.Id == 2).Pin);
    }

    [Fact]
    public void It_reads_one_page_ahead_keeps_no_entity_and_closes_its_source()
    {
        using var db = Open();
        var (made, isClosed) = (new List<WeakReference>(), false);
        IEnumerable<Ticket> Endless()
        {
            try
            {
                while (true)
                {
                    yield return NewTicket(made);
                }
            }
            finally
            {
                isClosed = true;
            }
        }

        using (var rows = db.AsStoredRows(Endless()))
        {
            Assert.Equal(501, Enumerable.Range(0, 501).Count(_ => rows.Read()));
            GC.Collect();
            Assert.Equal(1000, made.Count);
            Assert.DoesNotContain(made.Take(900), ticket => ticket.IsAlive);
        }

        Assert.True(isClosed);
    }

    [Fact]
    public void Without_Load_the_reader_still_fails_after_a_rotation()
    {
        using var keyring = Keyring.CreateInMemory();
        using var db = Open(keyring: keyring);
        using var rows = db.AsStoredRows([new Contact()]);

        Assert.True(rows.Read());
        keyring.RotateIndexKey();

        Assert.Throws<KeyringException>(() => rows.Read());
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Ticket NewTicket(List<WeakReference> made)
    {
        var ticket = new Ticket { Code = "a", Note = "secret" };
        made.Add(new WeakReference(ticket));
        return ticket;
    }

    private static TestContext Open(Action<ModelBuilder> model = null, Keyring keyring = null) =>
        new(
            TestOptions
                .New()
                .UseNpgsql()
                .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>()
                .ConfigureWarnings(warnings =>
                    warnings.Ignore(Microsoft.EntityFrameworkCore.Diagnostics.CoreEventId.ManyServiceProvidersCreatedWarning)
                )
                .UseEncryptedFields(keyring ?? Keys)
                .Options,
            model ?? Model
        );
}
