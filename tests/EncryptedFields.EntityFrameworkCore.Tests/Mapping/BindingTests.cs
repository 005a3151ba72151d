namespace EncryptedFields.EntityFrameworkCore.Tests;

public partial class BindingTests
{
    [SkippableTheory, Providers]
    public void A_value_copied_to_another_row_cannot_be_read(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        var stored = database.Execute("""SELECT "Ssn" FROM "Patient" WHERE "Ward" = 'A'""")[0];
        database.Execute($"""UPDATE "Patient" SET "Ssn" = '{stored}'""");

        var patients = database.Read(db => db.Set<Patient>().OrderBy(patient => patient.Ward).ToList());

        Assert.Equal("secret ssn", patients[0].Ssn);
        Assert.Equal(stored, patients[0].EncryptedSsn);
        Assert.Contains("another row", Assert.Throws<DecryptionException>(() => patients[1].Ssn).Message);
    }

    [SkippableTheory, Providers]
    public void Partial_properties_follow_every_kind_of_write(Provider provider)
    {
        using var database = Clinic.Filled(provider);
        var id = database.Read(db => db.Set<Patient>().Single(patient => patient.Ward == "A").Id);
        (string, string) Stored() => database.Read(db => db.Find<Patient>(id) is var patient ? (patient.Ssn, patient.Nickname) : default);

        using (var db = database.Open())
        {
            var patient = db.Find<Patient>(id);
            Assert.Equal(("secret ssn", "secret name"), (patient.Ssn, patient.Nickname));
            Assert.Equal(0, db.SaveChanges());
            (patient.Ssn, patient.Nickname) = ("1", "2");
            db.SaveChanges();
            Assert.Equal(0, db.SaveChanges());
            Assert.Equal(("1", "2"), Stored());

            db.Entry(patient)
                .CurrentValues.SetValues(
                    new Patient
                    {
                        Id = id,
                        Ssn = "3",
                        Nickname = "4",
                    }
                );
            db.SaveChanges();
            Assert.Equal(("3", "4"), Stored());

            database.Change(other => other.Update(new Patient { Id = id, Ssn = "5" }));
            db.Entry(patient).Reload();
            Assert.Equal(("5", null), (patient.Ssn, patient.Nickname));

            patient.UseKeyring(database.Keyring).EncryptedNickname = PatientEncryption.Nickname.Encrypt(database.Keyring, "6");
            patient.Ssn = null;
            db.SaveChanges();
        }

        Assert.Equal((null, "6"), Stored());
    }

    [Fact]
    public void A_loaded_row_can_be_added_under_another_keyring()
    {
        using var source = Clinic.Filled(Provider.Sqlite);
        using var target = new TestDatabase(Provider.Sqlite, Clinic.Model);

        target.Add(source.Read(db => db.Set<Doctor>().AsNoTracking().Single()));

        Assert.Equal(1234, target.Read(db => db.Set<Doctor>().Single().Pin));
    }

    [SkippableTheory, Providers]
    public void A_composite_key_an_initializer_and_a_list_edited_in_place(Provider provider)
    {
        using var database = new TestDatabase(provider, model => model.Entity<Ledger>(entity =>
            {
                entity.HasKey(ledger => new { ledger.Tenant, ledger.Number });
                entity.Property(ledger => ledger.Title).HasColumnName("title_column").HasMaxLength(20);
                entity.OwnsOne(ledger => ledger.Part);
            }));
        database.Add(
            new Ledger { Tenant = "acme", Number = 7 },
            new Ledger
            {
                Tenant = "acme",
                Number = 8,
                Title = null,
            }
        );
        using (var db = database.Open())
        {
            var ledger = db.Find<Ledger>("acme", 7);
            Assert.Empty(ledger.Lines);
            Assert.Equal(0, db.SaveChanges());
            ledger.Lines.Add("secret");
            Assert.Equal(1, db.SaveChanges());
            Assert.Equal(0, db.SaveChanges());
        }

        var rows = database.Read(db => db.Set<Ledger>().OrderBy(ledger => ledger.Number).ToList());
        Assert.Equal(("untitled", "secret", null), (rows[0].Title, rows[0].Lines.Single(), rows[1].Title));
        var stored = (string)database.Execute("""SELECT "title_column" FROM "Ledger" WHERE "Number" = 7""")[0];
        Assert.Equal("untitled", BindingTestsLedgerEncryption.Title.Decrypt(database.Keyring, stored, Binding.To("acme").And(7)));

        database.Change(db => db.Remove(new Ledger { Tenant = "acme", Number = 7 }));
        Assert.Equal(1, database.Read(db => db.Set<Ledger>().Count()));
    }

    [SkippableTheory, Providers(Provider.PostgreSql)]
    public void A_HiLo_key_is_known_in_time(Provider provider)
    {
        using var database = new TestDatabase(provider, model =>
            NpgsqlPropertyBuilderExtensions.UseHiLo(model.Entity<Numbered>().Property(row => row.Id))
        );
        database.Add(new Numbered { Secret = "secret" });

        Assert.Equal("secret", database.Read(db => db.Set<Numbered>().Single().Secret));
    }

    public partial class Numbered
    {
        public int Id { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial string? Secret { get; set; }
    }

    public partial class Ledger
    {
        public string Tenant { get; set; } = "";

        public int Number { get; set; }

        public Part Part { get; set; } = new();

        [Encrypted(BindTo = "Tenant, Number")]
        public partial string? Title { get; set; } = "untitled";

        [Encrypted(BindTo = "Tenant, Number", Storage = FieldStorage.Binary)]
        public partial List<string> Lines { get; set; } = [];
    }

    public class Part
    {
        public int Size { get; set; }
    }
}
