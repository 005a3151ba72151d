using EncryptedFields.EntityFrameworkCore.Tests.Commits;
using static EncryptedFields.EntityFrameworkCore.Tests.Owners.Payroll;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

/// <summary>No write and no race loses a live key, or brings an erased one back.</summary>
public class OwnerWriteTests
{
    [SkippableTheory, Providers]
    public async Task A_change_of_owner_moves_the_stored_values_even_of_a_stub(Provider provider)
    {
        using var payroll = new Payroll(provider).With(3);
        payroll.Change(db =>
            db.Attach(
                new Wage
                {
                    Id = WageOf(db, 1),
                    WorkerId = 1,
                    TenantId = 8,
                }
            ).Entity.WorkerId = 3
        );
        payroll.Change(db =>
            db.Set<Worker>()
                .Include(row => row.Wages)
                .Single(row => row.Id == 2)
                .Wages.ForEach(wage => wage.TenantId = wage.Worker.TenantId = 9)
        );

        await payroll.Erase(Person(1));
        await payroll.Erase(Tenant(7));

        Assert.Equal(AsHired(2), payroll.Stored()[1]);
        Assert.Equal(2, await payroll.Run(async db => (await db.Set<Worker>().SingleAsync(row => row.Email == "secret mail 2")).Id));
        Assert.EndsWith("|-3,1,3", payroll.Stored()[2]);

        static int WageOf(TestContext db, int net) => db.Set<Wage>().AsNoTracking().AsEnumerable().Single(wage => wage.Net == net).Id;
    }

    [SkippableTheory, Providers(Provider.PostgreSql, Provider.MariaDb)]
    public void An_owner_that_its_column_would_cut_is_refused(Provider provider)
    {
        using var payroll = new Payroll(provider, model =>
        {
            model.Entity<Memo>().Property(memo => memo.Firm).HasColumnType("varchar(4)").IsKeyOwner("firm");
            model.Entity<Memo>().Property(memo => memo.Text).IsEncrypted(new() { KeyPer = "firm" });
        });
        payroll.Change(db => db.Add(new Memo { Firm = "acme", Text = "a" }));

        Assert.Throws<EncryptionException>(() => payroll.Change(db => db.Add(new Memo { Firm = "acme ", Text = "b" })));
        Assert.Throws<EncryptionException>(() => payroll.Change(db => db.Set<Memo>().Single().Firm = "beta "));

        using var reading = payroll.Open();
        Assert.Equal("a", reading.Set<Memo>().Single().Text);
    }

    [SkippableTheory, Providers]
    public void An_update_never_lands_in_a_row_that_has_moved(Provider provider)
    {
        using var payroll = new Payroll(provider).With(3);
        using var late = payroll.Open();
        late.Find<Wage>(1).Net = 99;
        payroll.Change(db => db.Find<Wage>(1).WorkerId = 3);
        var moved = payroll.Stored();

        Assert.Throws<DbUpdateConcurrencyException>(() => late.SaveChanges());
        Assert.Throws<DbUpdateConcurrencyException>(() =>
            payroll.Change(db =>
                db.Attach(
                    new Wage
                    {
                        Id = 1,
                        WorkerId = 2,
                        TenantId = 7,
                    }
                ).Entity.Net = 5
            )
        );
        Assert.Equal(moved, payroll.Stored());
    }

    [SkippableTheory, Providers]
    public void Update_of_a_detached_graph_writes_every_value_for_its_owner(Provider provider)
    {
        using var payroll = new Payroll(provider).With(1);
        var edited = Hire(1);
        (edited.Id, edited.Name, edited.Wages) = (1, "secret other", []);

        payroll.Change(db => db.Update(edited));

        Assert.Equal(AsHired(1).Replace("secret name 1", "secret other"), Assert.Single(payroll.Stored()));
    }

    [Fact]
    public void ExecuteUpdate_of_a_value_or_an_owner_is_refused_and_of_other_columns_works()
    {
        using var payroll = new Payroll(Provider.Sqlite).With(1);
        using var db = payroll.Open();

        Assert.Throws<EncryptedQueryException>(() => db.Set<Worker>().ExecuteUpdate(set => set.SetProperty(row => row.Name, "secret")));
        Assert.Throws<EncryptedQueryException>(() => db.Set<Worker>().ExecuteUpdate(set => set.SetProperty(row => row.TenantId, 9)));
        Assert.Equal(
            1,
            db.Set<Worker>().Where(row => row.Email == "secret mail 1").ExecuteUpdate(set => set.SetProperty(row => row.Desk, 1))
        );
        Assert.Equal([AsHired(1)], payroll.Stored());
    }

    [SkippableTheory, Providers]
    public void A_key_outlives_the_rollback_of_the_save_that_made_it(Provider provider)
    {
        using var keys = new TestDatabase(provider);
        using var payroll = new Payroll(provider, store: OwnerKeyTable.Store(keys.Connect));
        using (var db = payroll.Open())
        {
            using var undone = db.Database.BeginTransaction();
            db.Add(Hire(1));
            db.SaveChanges();
        }

        payroll.Change(db => db.Add(Hire(1)));

        Assert.Equal([AsHired(1)], payroll.Stored(payroll.AddServer()));
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3), InlineData(4)]
    public void Two_servers_that_make_the_first_key_agree_on_one(int step)
    {
        using var payroll = new Payroll(Provider.Sqlite);
        var (field, rival) = (new EncryptedField<string>("Note", new() { KeyPer = "person" }), payroll.AddServer());
        string theirs = null;
        payroll.Store.BeforeSave = _ => theirs = --step == 0 ? Write(rival) : theirs;

        var ours = Write(payroll.Owners);

        var binding = payroll.AddServer().BindingFor(Person(1));
        Assert.All([ours, theirs], stored => Assert.Equal("a", field.Decrypt(payroll.Data.Keyring, stored, binding)));

        string Write(OwnerKeys server) => field.Encrypt(payroll.Data.Keyring, "a", server.BindingFor(Person(1)));
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3), InlineData(4)]
    public void An_erasure_beats_a_first_key_at_every_step(int step)
    {
        using var payroll = new Payroll(Provider.Sqlite);
        var eraser = payroll.AddServer(payroll.Store);
        payroll.Store.BeforeSave = _ => Task.Run(() => --step == 0 ? eraser.EraseAsync(Person(1)) : Task.CompletedTask).Wait();

        Assert.Contains("is erased", Assert.Throws<EncryptionException>(() => payroll.Change(db => db.Add(Hire(1)))).Message);
        Assert.Empty(payroll.Stored());
    }

    [SkippableTheory, Providers]
    public async Task A_write_beside_an_erasure_is_swept_and_one_that_outlasts_the_lease_fails(Provider provider)
    {
        using var payroll = new Payroll(provider).With(3);
        var other = payroll.AddServer();
        payroll.Stored(other);
        await payroll.Erase(Person(1));

        payroll.Change(db => db.Attach(new Worker { Id = 1, TenantId = 8 }).Entity.Email = "secret late", other);
        var pause = new Pause(async () =>
        {
            await payroll.Owners.EraseAsync(Person(2));
            payroll.Time.Advance(Lease);
        });
        await using var slow = payroll.Open(other, configure: options => options.AddInterceptors(pause));
        slow.Find<Worker>(2).Email = "secret later";

        await Assert.ThrowsAsync<EncryptionException>(() => slow.SaveChangesAsync());
        Assert.True((await payroll.Run(db => db.Database.ReencryptAsync())).IsComplete);
        Assert.Equal(
            [3],
            payroll
                .Data.Execute("""SELECT "Id" FROM "Worker" WHERE "Email" IS NOT NULL OR "EmailIndex" IS NOT NULL""")
                .Select(Convert.ToInt32)
        );
        Assert.All(payroll.Store.Rows(), row => Assert.Equal("", row.Sweep));
    }

    [Fact]
    public async Task A_failure_at_any_call_of_the_store_loses_nothing_and_can_be_repeated()
    {
        Func<Payroll, Task>[] steps =
        [
            payroll =>
                payroll.Run(db =>
                {
                    db.Add(Hire(3));
                    return db.SaveChangesAsync();
                }),
            payroll => payroll.Owners.RotateAsync(Tenant(8)),
            payroll => payroll.Erase(Person(2)),
            payroll =>
                payroll.Run(async db => (await db.Database.ReencryptAsync()).IsComplete ? 0 : throw new KeyringException("incomplete")),
        ];
        var hasFailed = true;
        for (var failing = 1; hasFailed; failing++)
        {
            using var payroll = new Payroll(Provider.Sqlite).With(2);
            payroll.StoreKeyring.Rotate();
            hasFailed = false;
            foreach (var step in steps)
            {
                var left = failing;
                payroll.Store.BeforeFind = () => _ = --left == 0 ? throw new IOException() : 0;
                payroll.Store.BeforeSave = _ => payroll.Store.BeforeFind();
                var error = await Record.ExceptionAsync(() => step(payroll));
                left = -1;
                if (error is not null)
                {
                    hasFailed = true;
                    Assert.IsType<KeyringException>(error);
                    Assert.Equal(AsHired(1), payroll.Stored(payroll.AddServer())[0]);
                    await step(payroll);
                }
            }

            Assert.Equal([AsHired(1), AsErased(2), AsHired(3)], payroll.Stored(payroll.AddServer()));
        }
    }

    private sealed class Memo
    {
        public int Id { get; set; }

        public string Firm { get; set; }

        public string Text { get; set; }
    }
}
