using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.Benchmarks;

/// <summary>Reads the table beside the least that a hand-written converter could do.</summary>
internal static class OverheadBenchmark
{
    public static int Run()
    {
        using var platform = Keyring.CreateInMemory();
        using var sodium = Keyring.CreateInMemory().UseSodium(why => throw new InvalidOperationException(why));
        (string Name, Func<int> Read)[] variants =
        [
            ("Plain", Filled<PlainRow>(options => new RowContext<PlainRow>(options), storesPlaintext: true)),
            ("Bare AesGcm", Filled<PlainRow>(options => new BareContext<PlatformCipher>(options))),
            ("Bare AesGcm with a header", Filled<PlainRow>(options => new BareContext<PlatformCipherWithHeader>(options))),
            ("Encrypted", Filled<EncryptedRow>(options => new RowContext<EncryptedRow>(options), platform)),
            ("Bare NSec", Filled<PlainRow>(options => new BareContext<SodiumCipher>(options))),
            ("Sodium", Filled<EncryptedRow>(options => new RowContext<EncryptedRow>(options), sodium)),
        ];
        Turns.Compare(60, null, variants);
        return 0;
    }

    private static Func<int> Filled<TRow>(Func<DbContextOptions, DbContext> create, Keyring? keyring = null, bool storesPlaintext = false)
        where TRow : class, IRow, new()
    {
        var table = new Table<TRow>(create, keyring);
        table.FillAndCheck(storesPlaintext);
        return table.Read;
    }
}
