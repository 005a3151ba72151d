using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Benchmarks;

/// <summary>Four fields that are bound to an identity key, beside the same fields unbound.</summary>
internal static class BindingBenchmark
{
    public static int Run()
    {
        using var keyring = Keyring.CreateInMemory();
        using var unbound = new Table<EncryptedRow>(options => new RowContext<EncryptedRow>(options), keyring);
        using var bound = new Table<BoundRow>(options => new RowContext<BoundRow>(options), keyring);
        unbound.FillAndCheck(storesPlaintext: false);
        bound.FillAndCheck(storesPlaintext: false);

        Turns.Compare(40, null, ("Read unbound", unbound.Read), ("Read bound", bound.Read));
        Turns.Compare(12, (Action)unbound.Clear + bound.Clear, ("Insert unbound", unbound.Insert), ("Insert bound", bound.Insert));
        return 0;
    }

    internal sealed class BoundRow : IRow
    {
        public int Id { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public string Name { get; set; } = "";

        [Encrypted(BindTo = nameof(Id))]
        public string Email { get; set; } = "";

        [Encrypted(BindTo = nameof(Id))]
        public string Phone { get; set; } = "";

        [Encrypted(BindTo = nameof(Id))]
        public string Notes { get; set; } = "";
    }
}
