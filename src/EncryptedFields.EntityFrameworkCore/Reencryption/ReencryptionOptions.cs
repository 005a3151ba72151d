namespace EncryptedFields;

/// <summary>How <c>ReencryptAsync</c> goes through the tables.</summary>
public sealed record ReencryptionOptions
{
    /// <summary>The rows in a page, which is one transaction. A page also ends at about 32 MB. The default is 1,000.</summary>
    public int BatchSize
    {
        get;
        init => field = Positive(value, nameof(BatchSize));
    } = 1000;

    /// <summary>Writes nothing, and counts what would change in <see cref="ReencryptionReport.RowsToUpdate"/>.</summary>
    public bool DryRun { get; init; }

    /// <summary>Also decrypts the values whose headers are up to date, and mends an index that does not match its value.</summary>
    public bool Verify { get; init; }

    /// <summary>Slows the run to read at most this many rows a second.</summary>
    public int? MaxRowsPerSecond
    {
        get;
        init => field = value is { } rate ? Positive(rate, nameof(MaxRowsPerSecond)) : null;
    }

    /// <summary>The entities to go through, each with its owned types and its inheritance hierarchy. Empty means all.</summary>
    public IReadOnlyCollection<Type> EntityTypes
    {
        get;
        init => field = [.. value ?? []];
    } = [];

    /// <summary>Goes through only the values under this owner's keys, and under those of the owners within it.</summary>
    public KeyOwner? Owner { get; init; }

    /// <summary>Goes through only the rows that the context's query filters show, as where each tenant has a keyring.</summary>
    public bool UseQueryFilters { get; init; }

    /// <summary>Is told after each page. Setting it costs one count of each table.</summary>
    public IProgress<ReencryptionProgress>? Progress { get; init; }

    internal bool IsLimited => Owner is not null || UseQueryFilters;

    internal bool TakesInKeyStore => !IsLimited && EntityTypes.Count == 0;

    private static int Positive(int value, string name)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(value, name);
        return value;
    }
}

/// <summary>How far a run has come. The numbers cover all its tables.</summary>
public sealed record ReencryptionProgress
{
    internal ReencryptionProgress() { }

    /// <summary>The table of the last page.</summary>
    public string Table { get; internal init; } = "";

    /// <inheritdoc cref="ReencryptionReport.RowsRead"/>
    public long RowsRead { get; internal init; }

    /// <inheritdoc cref="ReencryptionReport.RowsUpdated"/>
    public long RowsUpdated { get; internal init; }

    /// <summary>The rows that the tables had at the start, or <see cref="RowsRead"/> if that is more.</summary>
    public long TotalRows { get; internal init; }
}
