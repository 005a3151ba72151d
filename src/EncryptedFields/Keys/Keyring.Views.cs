using System.Runtime.CompilerServices;

namespace EncryptedFields;

public sealed partial class Keyring
{
    private readonly Keyring? _writer;
    private readonly Keyring? _reader;
    private ConditionalWeakTable<Keyring, Keyring>? _views;
    private Merged? _merged;

    private Keyring(Keyring writer, Keyring reader)
    {
        (_writer, _reader) = (writer, reader);
        KeySource = new KeyringKeySource(this);
        Gcm = writer.Gcm;
    }

    /// <summary>
    /// A keyring that writes as this one does, and also reads and searches what another one wrote. It moves data from one keyring to
    /// another while servers go on running. It cannot change keys and needs no disposing, and the same pair gives the same one.
    /// </summary>
    public Keyring AlsoReading(Keyring other)
    {
        ArgumentNullException.ThrowIfNull(other);
        return other == this ? this : LazyInitializer.EnsureInitialized(ref _views).GetValue(other, reader => new Keyring(this, reader));
    }

    /// <summary>The keys of both, as the same list until either changes.</summary>
    private IReadOnlyList<KeyInfo> MergeKeys()
    {
        var (own, others) = (_writer!.Keys, _reader!.Keys);
        if (_merged is not { } merged || merged.Own != own || merged.Others != others)
        {
            var added = others.ExceptBy(own.Select(key => key.Id), key => key.Id);
            _merged = merged = new(
                own,
                others,
                [.. own, .. added.Select(key => key.State == KeyState.Primary ? key.With(KeyState.Active) : key)]
            );
        }

        return merged.All;
    }

    private sealed record Merged(IReadOnlyList<KeyInfo> Own, IReadOnlyList<KeyInfo> Others, IReadOnlyList<KeyInfo> All);
}
