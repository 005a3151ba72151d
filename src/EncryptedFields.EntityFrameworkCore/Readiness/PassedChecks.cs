using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>The question whether the rows in one database meet a requirement.</summary>
/// <param name="Session">Where the rows are.</param>
/// <param name="Rows">Empty for the property's tables, and else what <see cref="IRowSource.Identify"/> gives.</param>
/// <param name="IsShared">Whether rows under other keyrings are passed over.</param>
/// <param name="Requirement">What must hold.</param>
internal readonly record struct ReadinessCheck(Session Session, string Rows, bool IsShared, Requirement Requirement);

/// <summary>The checks that have passed under one keyring.</summary>
internal sealed class PassedChecks
{
    // An older server may still write rows without an index, so look again now and then, at a thousandth of the time.
    private const long MinimumLifeMilliseconds = 60_000;
    private const long LifePerMillisecondSpent = 1000;

    private static readonly ConditionalWeakTable<Keyring, PassedChecks> Known = [];

    private readonly ConcurrentDictionary<(ReadinessCheck Check, object? Transaction), Pass> _passes = new();
    private long _nextSweep;

    public static PassedChecks Of(Keyring keyring) => Known.GetValue(keyring, static _ => new PassedChecks());

    /// <summary>A transaction goes by a check that passed before it began, or by its own.</summary>
    public bool Holds(ReadinessCheck check, IReadOnlyList<KeyInfo> keys, (object Id, DateTime Began)? transaction)
    {
        var pass = Find(check, null, keys);
        return transaction is var (id, began) ? pass?.Made < began || Find(check, id, keys) is not null : pass is not null;
    }

    public void Add(ReadinessCheck check, IReadOnlyList<KeyInfo> keys, object? transaction, TimeSpan spent)
    {
        var now = Environment.TickCount64;
        var pass = new Pass(keys, now + Math.Max(MinimumLifeMilliseconds, (long)spent.TotalMilliseconds * LifePerMillisecondSpent));
        if (Find(check, null, keys) is null)
        {
            _passes[(check, null)] = pass;
        }

        if (transaction is not null)
        {
            _passes[(check, transaction)] = pass;
        }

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

    private Pass? Find(ReadinessCheck check, object? transaction, IReadOnlyList<KeyInfo> keys) =>
        _passes.TryGetValue((check, transaction), out var pass) && pass.Holds(keys) ? pass : null;

    private sealed class Pass(IReadOnlyList<KeyInfo> keys, long expires)
    {
        private IReadOnlyList<KeyInfo> _keys = keys;

        public DateTime Made { get; } = DateTime.UtcNow;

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
