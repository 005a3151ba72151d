using static EncryptedFields.Tests.KeyFiles;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

// A keyring saved past one of the reader's limits could never be opened again.
public class LimitTests : Servers
{
    [Fact]
    public void FullKeyringTakesNoKeyAndStillOpens()
    {
        First.ImportKeys(Export(1, KeySet.MaxKeys - 2), Protector);
        Says("more than 4096 keys", () => First.Rotate());
        Says("more than 4096 keys", () => First.ImportKeys(Export(5000, 1), Protector));
        using var reopened = Open();
        Assert.Equal(KeySet.MaxKeys, reopened.Keys.Count);
    }

    [Fact]
    public void OnlyTheLatestDestroyedIdsAreKept()
    {
        KeyId[] earlier = [.. Enumerable.Range(1, KeySet.MaxKeys).Select(id => new KeyId((uint)id))];
        var change = new KeyChange(2, 2, default);
        var keys = new KeySet(First.Keys, earlier).Stage(KeyPurpose.Data, change, out var id).Retire(id, change).Destroy(id);
        Assert.Equal([.. earlier[1..], id], keys.Destroyed);
    }

    [Theory]
    [InlineData("", 0, 0, 0)]
    [InlineData("Vault", 0, 0, 0)]
    [InlineData("a_b", 0, 0, 0)]
    [InlineData("abcdefghijklmnopqrstuvwxyz-012345", 0, 0, 0)]
    [InlineData("a", 33, 0, 0)]
    [InlineData("a", 32, 255, 0)]
    [InlineData("a", 0, 0, 16385)]
    public void SlotPastALimitCannotBeMade(string kind, int parameters, int valueLength, int size) =>
        Assert.ThrowsAny<ArgumentException>(() => Slot(kind, parameters, valueLength, size));

    [Fact]
    public void LargestSlotIsSavedAndRead()
    {
        var largest = Slot("abcdefghijklmnopqrstuvwxyz-01234", 32, 254, 16384);
        First.AddSlot(new FixedProtector(largest));
        using var reopened = Open();
        Assert.Equal(largest.Parameters, reopened.Slots[^1].Parameters);
    }

    [Fact]
    public void StoreThatNeverTakesASaveEndsInAnError()
    {
        var flip = 0;
        var document = Store.Document;
        Store.Saving = () => Store.Document = [.. document, .. Enumerable.Repeat((byte)' ', (++flip % 2) + 1)];
        Says("kept changing", () => First.Rotate());
        Assert.Equal(2, First.Keys.Count);
    }

    private static KeyProtector Protector => KeyProtector.Key(KeyHex);

    private static string Export(int firstId, int count)
    {
        using var sender = Keyring.FromKeys(Enumerable.Range(firstId, count).Select(id => new RawKey($"{id:x8}", KeyHex)));
        return sender.ExportKeys(sender.Keys.Select(key => key.Id), Protector);
    }

    private static WrappedKey Slot(string kind, int parameters, int valueLength, int size) =>
        new(kind, Enumerable.Range(0, parameters).ToDictionary(name => $"{name:D2}", _ => new string('v', valueLength)), new byte[size]);

    private sealed class FixedProtector(WrappedKey slot) : KeyProtector
    {
        public override string Kind => slot.Kind;

        public override WrappedKey Wrap(ReadOnlySpan<byte> key) => slot;

        public override byte[] Unwrap(WrappedKey wrapped) => null;
    }
}
