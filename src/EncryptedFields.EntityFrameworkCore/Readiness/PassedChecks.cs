using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>The question whether the rows in one database meet a requirement.</summary>
/// <param name="Server">What tells the server from any other.</param>
/// <param name="Database">The database's name.</param>
/// <param name="IsShared">Whether rows under other keyrings are passed over.</param>
/// <param name="Requirement">What must hold.</param>
internal readonly record struct ReadinessCheck(object Server, string Database, bool IsShared, Requirement Requirement);

/// <summary>The checks that have passed under one keyring.</summary>
internal sealed class PassedChecks
{
    // An older server may still write rows without an index, so look again now and then, at a thousandth of the time.
    private const long MinimumLifeMilliseconds = 60_000;
    private const long LifePerMillisecondSpent = 1000;

    private static readonly ConditionalWeakTable<Keyring, PassedChecks> Known = [];

    private readonly ConcurrentDictionary<ReadinessCheck, Pass> _passes = new();
    private long _nextSweep;

    public static PassedChecks Of(Keyring keyring) => Known.GetValue(keyring, static _ => new PassedChecks());

    public bool Holds(ReadinessCheck check, IReadOnlyList<KeyInfo> keys) => _passes.TryGetValue(check, out var pass) && pass.Holds(keys);

    public void Add(ReadinessCheck check, IReadOnlyList<KeyInfo> keys, TimeSpan spent)
    {
        var now = Environment.TickCount64;
        _passes[check] = new Pass(keys, now + Math.Max(MinimumLifeMilliseconds, (long)spent.TotalMilliseconds * LifePerMillisecondSpent));

        // A connection string that carries a short-lived token never comes again.
        if (now >= Volatile.Read(ref _nextSweep))
        {
            Volatile.Write(ref _nextSweep, now + MinimumLifeMilliseconds);
            foreach (var expired in _passes.Where(entry => entry.Value.Expires <= now))
            {
                _passes.TryRemove(expired);
            }
        }
    }

    private sealed class Pass(IReadOnlyList<KeyInfo> keys, long expires)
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

        /// <summary>
        /// A new key changes nothing. One that is no longer used may have left rows behind, even if it came after the check.
        /// </summary>
        private static bool HasLostKey(IReadOnlyList<KeyInfo> before, IReadOnlyList<KeyInfo> now) =>
            Ids(before, retired: false).Except(Ids(now, retired: false)).Any()
            || Ids(now, retired: true).Except(Ids(before, retired: true)).Any();

        private static IEnumerable<(KeyPurpose, KeyId)> Ids(IReadOnlyList<KeyInfo> keys, bool retired) =>
            keys.Where(key => key.State == KeyState.Retired == retired).Select(key => (key.Purpose, key.Id));
    }
}
