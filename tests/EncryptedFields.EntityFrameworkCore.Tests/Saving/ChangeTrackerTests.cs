using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;

namespace EncryptedFields.EntityFrameworkCore.Tests.Saving;

/// <summary>Random work with a change tracker gives the same rows as on plaintext, and each row is found by its value alone.</summary>
[Trait("Speed", "Slow")]
public class ChangeTrackerTests
{
    private const int Rows = 4;
    private static readonly string?[] Values = [null, "a", "b", "c", "d", "e", "f"];

    [SkippableTheory, Providers]
    public void Random_steps_end_as_on_plaintext(Provider provider)
    {
        using TestDatabase encrypted = new(provider, Encrypted),
            plain = new(provider, Plain);
        for (var seed = 0; seed < 6; seed++)
        {
            var random = new Random(seed);
            using Player ours = new(encrypted),
                oracle = new(plain);
            for (var number = 0; number < 80; number++)
            {
                var step = new Step(random.Next(16), 1 + random.Next(Rows), Values[random.Next(Values.Length)]);
                var (expected, actual) = (oracle.Take(step), ours.Take(step));
                if (step.Writes)
                {
                    (expected, actual) = ($"{expected} {oracle.Stored()}", $"{actual} {ours.Stored()}");
                }

                Assert.True(expected == actual, $"Seed {seed}, step {number}, {step}:\n{expected}\n{actual}");
            }

            if (seed % 2 == 1)
            {
                encrypted.RotateBoth();
            }
        }
    }

    private static void Plain(ModelBuilder model)
    {
        var card = model.Entity<Card>();
        card.HasIndex(row => row.Email).IsUnique();
        card.Property(row => row.Email).HasMaxLength(20);
        card.ComplexProperty(row => row.Home);
        card.OwnsOne(row => row.Work);
        card.Navigation(row => row.Work).IsRequired();
    }

    private static void Encrypted(ModelBuilder model)
    {
        Plain(model);
        var card = model.Entity<Card>();
        card.Property(row => row.Email).IsEncrypted(new() { Searchable = true });
        card.ComplexProperty(row => row.Home).Property(home => home.Phone).IsEncrypted(new() { Searchable = true });
        card.OwnsOne(row => row.Work).Property(work => work.Phone).IsEncrypted(new() { Searchable = true });
    }

    public class Card
    {
        [DatabaseGenerated(DatabaseGeneratedOption.None)]
        public int Id { get; set; }

        [ConcurrencyCheck]
        public int Version { get; set; }

        public string? Email { get; set; }
        public string? Label { get; set; }
        public Home Home { get; set; } = new();
        public Work Work { get; set; } = new();
    }

    public class Home
    {
        public string? Phone { get; set; }
    }

    public class Work
    {
        public string? Phone { get; set; }
    }

    private sealed record Step(int Kind, int Id, string? Value)
    {
        public bool Writes => Kind <= 4;
    }

    private sealed class Player(TestDatabase database) : IDisposable
    {
        private readonly TestContext _db = database.Open();

        public string Take(Step step)
        {
            try
            {
                Apply(step, _db.Set<Card>().Local.FindEntry(step.Id)?.Entity);
                return "done";
            }
            catch (Exception error) when (error is DbUpdateException or InvalidOperationException)
            {
                return error.GetType().Name;
            }
        }

        /// <summary>The rows, and which of them a search finds for each value.</summary>
        public string Stored()
        {
            using var db = database.Open();
            var cards = db.Set<Card>().AsNoTracking().OrderBy(card => card.Id);
            var rows = cards
                .AsEnumerable()
                .Select(card => $"{card.Id} {card.Email} {card.Label} {card.Home.Phone} {card.Work.Phone}")
                .ToList();
            var searches = Values.Select(value =>
                string.Concat(cards.Where(card => card.Email == value).Select(card => card.Id))
                + "/"
                + string.Concat(cards.Where(card => card.Home.Phone == value).Select(card => card.Id))
                + "/"
                + string.Concat(cards.Where(card => card.Work.Phone == value).Select(card => card.Id))
            );
            return string.Join("; ", rows.Concat(searches));
        }

        public void Dispose() => _db.Dispose();

        private void Apply(Step step, Card? card)
        {
            var fresh = new Card
            {
                Id = step.Id,
                Email = step.Value,
                Home = new() { Phone = step.Value },
                Work = new() { Phone = step.Value },
            };
            Action action = (step.Kind, card) switch
            {
                (0 or 1 or 2 or 3, _) => () => _db.SaveChanges(),
                (4, _) => () => ChangeElsewhere(step),
                (5 or 6, null) => () => _db.Add(fresh),
                (7, null) => () => _db.Attach(fresh),
                (8, null) => () => _db.Update(fresh),
                (_, null) => () => _db.Find<Card>(step.Id),
                (5 or 6, _) => () => card.Email = step.Value,
                (7, _) => () => (card.Label, card.Home.Phone) = (step.Value, step.Value),
                (8, _) => () => card.Work = fresh.Work,
                (9, _) => () => card.Work.Phone = step.Value,
                (10, _) => () => TakeBack(card),
                (11, _) => () => Resolve(card),
                (12, _) => () => _db.Entry(card).Reload(),
                (13, _) => () => Replace(card, step.Value is null ? null : fresh),
                (14, _) => () => card.Label = step.Value,
                _ => _db.ChangeTracker.Clear,
            };
            action();
        }

        private void ChangeElsewhere(Step step) =>
            database.Change(other =>
            {
                if (other.Find<Card>(step.Id) is { } card)
                {
                    (card.Email, card.Home.Phone, card.Work.Phone) = (step.Value, step.Value, step.Value);
                    card.Version += step.Value is "a" or "b" ? 1 : 0;
                }
            });

        private void TakeBack(Card card)
        {
            _db.Entry(card).Property(row => row.Email).IsModified = false;
            _db.Entry(card).ComplexProperty(row => row.Home).Property(home => home.Phone).IsModified = false;
        }

        // The usual answer to a conflict: the stored email wins, and the next save is measured against the stored row.
        private void Resolve(Card card)
        {
            if (_db.Entry(card).GetDatabaseValues() is { } stored)
            {
                card.Email = stored.GetValue<string?>(nameof(Card.Email));
                _db.Entry(card).OriginalValues.SetValues(stored);
                _db.Entry(card).Property(row => row.Email).IsModified = false;
            }
        }

        private void Replace(Card card, Card? replacement)
        {
            _db.Remove(card);
            _db.AddRange(replacement is null ? [] : [replacement]);
        }
    }
}
