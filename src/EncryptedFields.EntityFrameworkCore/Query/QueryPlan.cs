namespace EncryptedFields.EntityFrameworkCore;

/// <summary>What our passes learn while one query is compiled.</summary>
internal sealed class QueryPlan(int keySlots)
{
    private readonly HashSet<KeyPurpose> _slotted = [];

    /// <summary>How many keys a search for one value has parameters for.</summary>
    public int KeySlots { get; } = keySlots;

    /// <summary>What must hold of the rows before the query may run.</summary>
    public Dictionary<EncryptedProperty, SearchNeed> Needs { get; } = [];

    public bool WasRewritten { get; set; }

    public bool WasGuarded { get; set; }

    /// <summary>Whether the query gives a sequence, which runs only when it is enumerated.</summary>
    public bool IsSequence { get; set; }

    /// <summary>Whether every Distinct or set operation is over whole entities, which their keys tell apart.</summary>
    public bool DeduplicatesOnlyEntities { get; set; }

    /// <summary>Whether the query groups by an encrypted value. EF Core then sorts by it, only to keep each group together.</summary>
    public bool GroupsByCiphertext { get; set; }

    public void Need(EncryptedProperty property, SearchNeed need) => Needs[property] = Needs.GetValueOrDefault(property) | need;

    public void UseSlots(KeyPurpose purpose) => _slotted.Add(purpose);

    /// <summary>The slots that a keyring needs, with one to spare for a key that arrives meanwhile.</summary>
    public int SlotsFor(KeyScope scope)
    {
        var needed = 0;
        foreach (var purpose in _slotted)
        {
            needed = Math.Max(needed, 1 + scope.Keyring.Keys.CountUsable(purpose));
        }

        return needed;
    }
}
