namespace EncryptedFields.Tests;

/// <summary>A store that counts its loads, and lets a test step into each call.</summary>
public sealed class MemoryStore : KeyringStore
{
    private byte[] _document;
    private int _loads;

    public byte[] Document
    {
        get => _document;
        set => _document = value;
    }

    public int Loads => _loads;

    /// <summary>Runs after the document is read and before it is given.</summary>
    public Action Loading { get; set; }

    public Action Saving { get; set; }

    public override string Location => "memory";

    public override byte[] Load()
    {
        Interlocked.Increment(ref _loads);
        var document = _document;
        Loading?.Invoke();
        return document;
    }

    public override bool TrySave(byte[] expected, byte[] document)
    {
        Saving?.Invoke();
        var current = _document;
        return current.AsSpan().SequenceEqual(expected) && Interlocked.CompareExchange(ref _document, document, current) == current;
    }
}
