namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>The app's entities, from either kind of sequence.</summary>
internal abstract class EntitySource
{
    public abstract object? Current { get; }

    public abstract bool IsAsync { get; }

    public static EntitySource Of(IEnumerable<object> entities) => new Blocking(entities.GetEnumerator());

    public static EntitySource Of(IAsyncEnumerable<object> entities, CancellationToken token) =>
        new Awaited(entities.GetAsyncEnumerator(token));

    public abstract ValueTask<bool> MoveNext();

    public abstract ValueTask Close();

    private sealed class Blocking(IEnumerator<object> entities) : EntitySource
    {
        public override object? Current => entities.Current;

        public override bool IsAsync => false;

        public override ValueTask<bool> MoveNext() => new(entities.MoveNext());

        public override ValueTask Close()
        {
            entities.Dispose();
            return default;
        }
    }

    private sealed class Awaited(IAsyncEnumerator<object> entities) : EntitySource
    {
        public override object? Current => entities.Current;

        public override bool IsAsync => true;

        public override ValueTask<bool> MoveNext() => entities.MoveNextAsync();

        public override ValueTask Close() => entities.DisposeAsync();
    }
}
