using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Benchmarks;

/// <summary>Four audited fields, with a handler that only counts, beside the same fields without the option.</summary>
internal static class AuditBenchmark
{
    public static int Run()
    {
        var keys = 0L;
        using var keyring = Keyring.CreateInMemory();
        using var usual = new Table<EncryptedRow>(options => new RowContext<EncryptedRow>(options), keyring);
        using var beside = new Table<EncryptedRow>(options => new BesideContext(options), keyring, audit: read => keys += read.Count);
        using var audited = new Table<AuditedRow>(
            options => new RowContext<AuditedRow>(options),
            keyring,
            audit: read => keys += read.Keys.Count
        );
        usual.FillAndCheck(storesPlaintext: false);
        beside.FillAndCheck(storesPlaintext: false);
        audited.FillAndCheck(storesPlaintext: false);
        if (keys != 4L * usual.Read())
        {
            throw new InvalidOperationException("The handler was not told of every audited value, or was told of others.");
        }

        Turns.Compare(40, null, ("Read", usual.Read), ("Read audited", audited.Read), ("Read beside an audited table", beside.Read));
        Turns.Compare(40, null, ("Select one field", usual.ReadEmails), ("Select one audited field", audited.ReadEmails));
        return 0;
    }

    internal sealed class AuditedRow : IRow
    {
        public int Id { get; set; }

        [Encrypted(Audit = true)]
        public string Name { get; set; } = "";

        [Encrypted(Audit = true)]
        public string Email { get; set; } = "";

        [Encrypted(Audit = true)]
        public string Phone { get; set; } = "";

        [Encrypted(Audit = true)]
        public string Notes { get; set; } = "";
    }

    private sealed class BesideContext(DbContextOptions options) : RowContext<EncryptedRow>(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.Entity<AuditedRow>();
        }
    }
}
