using System.Data.Common;
using System.Diagnostics;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;

namespace EncryptedFields.EntityFrameworkCore.Tests.Commits;

/// <summary>
/// The soak's writer, in a process of its own. It prints each write that was acknowledged, and exits with an error if a row of its
/// own does not read as it was written, or is not found.
/// </summary>
public sealed class SoakWriter(DbContextOptions options, int number)
{
    public const int Rows = 20;

    private readonly Random _random = new(number);
    private readonly int[] _versions = new int[Rows];

    public static async Task Run(Provider provider, string keyringPath)
    {
        var connectionString = Console.ReadLine();
        using var keyring = Soak.OpenKeyring(keyringPath, Convert.FromHexString(Console.ReadLine()));
        var options = TestDatabase.Use(provider, connectionString, new()).UseEncryptedFields(keyring);

        var writer = new SoakWriter(options.Options, int.Parse(Console.ReadLine(), CultureInfo.InvariantCulture));
        var endOfInput = Task.Run(Console.ReadLine);
        while (!endOfInput.IsCompleted)
        {
            await writer.WriteOnce();
        }
    }

    // A process can be stopped in the middle of a read or a search, for longer than its keys have left.
    private static bool WasOutlived(EncryptedFieldsException error, long started) =>
        error is EncryptedQueryException or DecryptionException { Reason: DecryptionFailure.RetiredKey or DecryptionFailure.UnknownKey }
        && Stopwatch.GetElapsedTime(started).TotalMilliseconds > 100;

    private async Task WriteOnce()
    {
        await Task.Delay(_random.Next(60));
        var row = _random.Next(Rows);
        var (before, after) = (Person.At((number * Rows) + row, _versions[row]), Person.At((number * Rows) + row, _versions[row] + 1));
        await using var db = new TestContext(options, Person.Model);
        var started = Stopwatch.GetTimestamp();
        try
        {
            var stored = await db.Set<Person>().SingleOrDefaultAsync(person => person.Email == before.Email && person.Ssn == before.Ssn);
            if ($"{stored}" != (_versions[row] == 0 ? "" : $"{before}"))
            {
                Assert.Fail($"A search for '{before}' gave '{stored}'. The row holds '{await db.FindAsync<Person>(before.Id)}'.");
            }

            await Write(db, stored, after);
            Console.WriteLine($"{after.Id} {++_versions[row]}");
        }
        catch (Exception error) when (error is KeyringException || error.GetBaseException() is DbException)
        {
            // A write may fail. The next look at the row shows that it left nothing behind.
            Console.WriteLine("failed");
        }
        catch (EncryptedFieldsException error) when (WasOutlived(error, started))
        {
            Console.WriteLine("failed");
        }
    }

    private async Task Write(TestContext db, Person stored, Person next)
    {
        await using var transaction = _random.Next(4) == 0 ? await db.Database.BeginTransactionAsync() : null;
        if (stored is null)
        {
            db.Add(next);
        }
        else if (_random.Next(3) > 0)
        {
            db.Entry(stored).CurrentValues.SetValues(next);
        }
        else
        {
            await db.Set<Person>()
                .Where(person => person.Id == next.Id)
                .ExecuteUpdateAsync(set =>
                    set.SetProperty(p => p.Email, next.Email).SetProperty(p => p.Ssn, next.Ssn).SetProperty(p => p.Note, next.Note)
                );
        }

        await db.SaveChangesAsync();
        if (transaction is not null)
        {
            // Some outlast a whole cycle.
            await Task.Delay(_random.Next(10) == 0 ? _random.Next(2500) : _random.Next(50));
            await transaction.CommitAsync();
        }
    }
}
