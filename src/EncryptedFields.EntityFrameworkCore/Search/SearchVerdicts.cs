using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Whether the rows of a property, in one database, meet a need.</summary>
internal readonly record struct SearchQuestion(object Server, string Database, bool IsShared, EncryptedProperty Property, SearchNeed Need);

/// <summary>The checks that have passed under one keyring.</summary>
internal sealed class SearchVerdicts
{
    // An older server may still write rows without an index, so look again now and then, at a thousandth of the time.
    private const long MinimumLifeMilliseconds = 60_000;
    private const long LifePerMillisecondSpent = 1000;

    private static readonly ConditionalWeakTable<Keyring, SearchVerdicts> Known = [];

    private readonly ConcurrentDictionary<SearchQuestion, Verdict> _verdicts = new();
    private long _nextSweep;

    public static SearchVerdicts Of(Keyring keyring) => Known.GetValue(keyring, static _ => new SearchVerdicts());

    public bool Holds(SearchQuestion question, IReadOnlyList<KeyInfo> keys) => _verdicts.TryGetValue(question, out var verdict) && verdict.Holds(keys);

    public void Add(SearchQuestion question, IReadOnlyList<KeyInfo> keys, TimeSpan spent)
    {
        var now = Environment.TickCount64;
        _verdicts[question] = new Verdict(keys, now + Math.Max(MinimumLifeMilliseconds, (long)spent.TotalMilliseconds * LifePerMillisecondSpent));

        // A connection string that carries a short-lived token never comes again.
        if (now >= Volatile.Read(ref _nextSweep))
        {
            Volatile.Write(ref _nextSweep, now + MinimumLifeMilliseconds);
            foreach (var expired in _verdicts.Where(entry => entry.Value.Expires <= now))
            {
                _verdicts.TryRemove(expired);
            }
        }
    }

    private sealed class Verdict(IReadOnlyList<KeyInfo> keys, long expires)
    {
        private IReadOnlyList<KeyInfo> _keys = keys;

        public long Expires { get; } = expires;

        public bool Holds(IReadOnlyList<KeyInfo> now)
        {
            if (now != _keys && !HasLostKey(_keys, now))
            {
                _keys = now;
            }

            return now == _keys && Environment.TickCount64 < Expires;
        }

        /// <summary>A new key changes nothing. One that is no longer used may have left rows behind, even if it came after the check.</summary>
        private static bool HasLostKey(IReadOnlyList<KeyInfo> before, IReadOnlyList<KeyInfo> now) =>
            Ids(before, retired: false).Except(Ids(now, retired: false)).Any() || Ids(now, retired: true).Except(Ids(before, retired: true)).Any();

        private static IEnumerable<(KeyPurpose, KeyId)> Ids(IReadOnlyList<KeyInfo> keys, bool retired) =>
            keys.Where(key => key.State == KeyState.Retired == retired).Select(key => (key.Purpose, key.Id));
    }
}
