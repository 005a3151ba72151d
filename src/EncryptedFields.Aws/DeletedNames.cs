using System.Collections.Concurrent;

namespace EncryptedFields.Aws;

/// <summary>AWS asks for 30 seconds between deleting a parameter and making one of the same name.</summary>
internal sealed class DeletedNames(TimeProvider time)
{
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(30);

    private readonly ConcurrentDictionary<string, long> _deletedAt = new(StringComparer.Ordinal);

    public void Add(IEnumerable<string> names)
    {
        foreach (var rested in _deletedAt.Where(entry => time.GetElapsedTime(entry.Value) >= Rest))
        {
            _deletedAt.TryRemove(rested);
        }

        foreach (var name in names)
        {
            _deletedAt[name] = time.GetTimestamp();
        }
    }

    public Task WaitUntilFree(string name, CancellationToken cancellationToken)
    {
        var left = _deletedAt.TryGetValue(name, out var deletedAt) ? Rest - time.GetElapsedTime(deletedAt) : TimeSpan.Zero;
        return left > TimeSpan.Zero ? Task.Delay(left, time, cancellationToken) : Task.CompletedTask;
    }
}
