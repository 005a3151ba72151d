namespace EncryptedFields.Tests;

public class AsyncTests
{
    private readonly List<string> _calls = [];

    [Fact]
    public async Task EachMethodCallsTheStoreAndProtectorInItsOwnManner()
    {
        var options = new KeyringOptions { ReloadInterval = TimeSpan.FromHours(1), Lease = TimeSpan.FromHours(1) };
        var (store, protector) = (new Store(_calls), new Protector(_calls));

        Keyring.Create(new Store(_calls), protector, options).Dispose();
        Called("Wrap", "Save");
        using var first = await Keyring.CreateAsync(store, protector, options);
        Called("WrapAsync", "SaveAsync");
        Keyring.Open(store, protector, options).Dispose();
        Called("Load", "Unwrap");
        using var second = await Keyring.OpenAsync(store, protector, options);
        Called("LoadAsync", "UnwrapAsync");
        first.Rotate();
        Called("Load", "Save");
        second.Reload();
        Called("Load");

        first.Rekey();
        _calls.Clear();
        await second.ReloadAsync();
        Called("LoadAsync", "UnwrapAsync");
        Assert.Equal(first.PrimaryKeyId, second.PrimaryKeyId);
    }

    private void Called(params string[] calls)
    {
        Assert.Equal(calls, _calls);
        _calls.Clear();
    }

    private static T Noted<T>(List<string> calls, string call, T result)
    {
        calls.Add(call);
        return result;
    }

    private sealed class Store(List<string> calls) : KeyringStore
    {
        private readonly MemoryStore _inner = new();

        public override string Location => _inner.Location;

        public override byte[] Load() => Noted(calls, "Load", _inner.Load());

        public override bool TrySave(byte[] expected, byte[] document) => Noted(calls, "Save", _inner.TrySave(expected, document));

        public override Task<byte[]> LoadAsync(CancellationToken cancellationToken) =>
            Noted(calls, "LoadAsync", _inner.LoadAsync(cancellationToken));

        public override Task<bool> TrySaveAsync(byte[] expected, byte[] document, CancellationToken cancellationToken) =>
            Noted(calls, "SaveAsync", _inner.TrySaveAsync(expected, document, cancellationToken));
    }

    private sealed class Protector(List<string> calls) : KeyProtector
    {
        private readonly KeyProtector _inner = Key(Sample.KeyHex);

        public override string Kind => _inner.Kind;

        public override WrappedKey Wrap(ReadOnlySpan<byte> key) => Noted(calls, "Wrap", _inner.Wrap(key));

        public override byte[] Unwrap(WrappedKey wrapped) => Noted(calls, "Unwrap", _inner.Unwrap(wrapped));

        public override Task<WrappedKey> WrapAsync(ReadOnlyMemory<byte> key, CancellationToken cancellationToken) =>
            Noted(calls, "WrapAsync", _inner.WrapAsync(key, cancellationToken));

        public override Task<byte[]> UnwrapAsync(WrappedKey wrapped, CancellationToken cancellationToken) =>
            Noted(calls, "UnwrapAsync", _inner.UnwrapAsync(wrapped, cancellationToken));
    }
}
