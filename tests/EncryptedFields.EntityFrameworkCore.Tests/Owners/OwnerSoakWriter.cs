using System.Data.Common;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Tests.Commits;

namespace EncryptedFields.EntityFrameworkCore.Tests.Owners;

/// <summary>Writes for whichever person the clock names, so that all writers race for each first key. Some saves are rolled back.</summary>
public static class OwnerSoakWriter
{
    public static readonly OwnerKeyOptions Options = new() { Lease = TimeSpan.FromMilliseconds(400) };
    public static readonly Action<ModelBuilder> Model = model => model.Entity<Entry>().Property(entry => entry.Id).ValueGeneratedNever();

    public static int CurrentPerson => (int)(Environment.TickCount64 / 250 % int.MaxValue);

    public static async Task Run(Provider provider, string keyringPath)
    {
        var options = TestDatabase.Use(provider, Console.ReadLine(), new());
        using var keyring = Soak.OpenKeyring(keyringPath, Convert.FromHexString(Console.ReadLine()));
        var (number, keyStore) = (int.Parse(Console.ReadLine(), CultureInfo.InvariantCulture), Console.ReadLine());
        using var owners = OwnerKeys.Open(OwnerKeyTable.Store(() => TestDatabase.Connect(provider, keyStore)), keyring, Options);
        options.UseEncryptedFields(keyring).UseOwnerKeys(owners);

        var (endOfInput, random) = (Task.Run(Console.ReadLine), new Random(number));
        for (var id = number * 1_000_000; !endOfInput.IsCompleted; id++)
        {
            await Task.Delay(random.Next(100));
            await using var db = new TestContext(options.Options, Model);
            var entry = db.Add(
                new Entry
                {
                    Id = id,
                    TenantId = 7,
                    PersonId = CurrentPerson,
                    Text = $"secret {id}",
                }
            ).Entity;
            try
            {
                await using var transaction = await db.Database.BeginTransactionAsync();
                await db.SaveChangesAsync();
                if (random.Next(4) > 0)
                {
                    await transaction.CommitAsync();
                    Console.WriteLine($"{id} {entry.PersonId}");
                }
            }
            catch (Exception error) when (error is KeyringException or EncryptionException || error.GetBaseException() is DbException)
            {
                Console.WriteLine("failed");
            }
        }
    }

    public class Entry
    {
        public int Id { get; set; }

        [KeyOwner("tenant")]
        public int TenantId { get; set; }

        [KeyOwner("person", Within = "tenant")]
        public int PersonId { get; set; }

        [Encrypted(KeyPer = "person", Searchable = true)]
        public string? Text { get; set; }
    }
}
