using System.Collections.Concurrent;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>Servers that write and search without pause. Each row has one writer, so what it must hold is known.</summary>
public sealed class Traffic : IAsyncDisposable
{
    public const int Rows = 240;

    private readonly ConcurrentDictionary<int, int> _versions = new();
    private readonly ConcurrentQueue<string> _faults = new();
    private readonly TestDatabase _database;
    private readonly Keyring[] _servers;
    private readonly Task[] _loops;
    private volatile bool _isStopped;
    private int _writes;
    private int _lastId = Rows;

    public Traffic(TestDatabase database, Fleet fleet)
    {
        (_database, _servers) = (database, [fleet.AddServer(), fleet.AddServer(), fleet.AddServer()]);
        var people = Enumerable.Range(1, Rows).Select(id => Person.At(id, _versions[id] = 0)).ToArray();
        database.Add(people);
        _loops =
        [
            Loop(1, random => Write(0, random)),
            Loop(2, random => Write(1, random)),
            Loop(3, random => Search(2, Person.At((random.Next(Rows / 2) * 2) + 1))),
        ];
    }

    public IEnumerable<string> Expected => _versions.OrderBy(row => row.Key).Select(row => Person.At(row.Key, row.Value).ToString());

    public int Writes => _writes;

    /// <summary>Only a runner changes these rows, so there is always work for one.</summary>
    public static bool IsNeverWritten(int id) => id % 2 == 1;

    public void AssertNoFault() => Assert.True(_faults.IsEmpty, string.Join('\n', _faults.Take(5)));

    public async ValueTask DisposeAsync()
    {
        _isStopped = true;
        await Task.WhenAll(_loops);
    }

    private Task Loop(int seed, Action<Random> step) =>
        Task.Factory.StartNew(
            () =>
            {
                for (var random = new Random(seed); !_isStopped; Thread.Sleep(5))
                {
                    try
                    {
                        step(random);
                    }
                    catch (Exception error)
                    {
                        _faults.Enqueue(error.ToString());
                        return;
                    }
                }
            },
            TaskCreationOptions.LongRunning
        );

    private void Write(int server, Random random)
    {
        using var db = _database.Open(keyring: _servers[server]);
        var id = random.Next(20) == 0 ? Interlocked.Add(ref _lastId, 2) : (random.Next(Rows / 4) * 4) + (server * 2) + 2;
        var next = Person.At(id, _versions.GetValueOrDefault(id) + 1);
        if (id > Rows)
        {
            db.Add(next);
        }
        else
        {
            var person = db.Find<Person>(id);
            if (person.ToString() != Person.At(id, _versions[id]).ToString())
            {
                _faults.Enqueue($"Lost write {_versions[id]}: {person}");
            }

            db.Entry(person).CurrentValues.SetValues(next);
        }

        db.SaveChanges();
        _versions.AddOrUpdate(id, 1, (_, version) => version + 1);
        Interlocked.Increment(ref _writes);

        // Another server may not have seen the key that this one has just written with.
        Search(server + 1, next);
    }

    private void Search(int server, Person sought)
    {
        using var db = _database.Open(keyring: _servers[server]);
        Expect("index", db.Set<Person>().Where(person => person.Email == sought.Email));
        Expect("deterministic value", db.Set<Person>().Where(person => person.Ssn == sought.Ssn));

        void Expect(string by, IQueryable<Person> query)
        {
            if (query.AsNoTracking().ToList() is not [var found] || found.ToString() != sought.ToString())
            {
                _faults.Enqueue($"Missed by {by}: {sought}");
            }
        }
    }
}
