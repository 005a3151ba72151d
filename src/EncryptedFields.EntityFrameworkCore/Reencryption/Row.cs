namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>One row as it was read, and what is to become of it.</summary>
internal sealed class Row(object[] key, object?[] stored, object?[] inputs)
{
    private const long LargeSize = 4 * 1024 * 1024;

    // The most that DEFLATE can shrink anything by.
    private const long MaxInflation = 1032;

    private bool _isTaken;

    public object[] Key { get; } = key;

    /// <summary>A string, bytes or null for each of <see cref="TablePlan.Columns"/>.</summary>
    public object?[] Stored { get; } = stored;

    /// <summary>A value for each of <see cref="TablePlan.Inputs"/>.</summary>
    public object?[] Inputs { get; } = inputs;

    /// <summary>Like <see cref="Stored"/>, with the same objects where nothing changes. Null if nothing does.</summary>
    public object?[]? Rewritten { get; private set; }

    /// <summary>The values that go back to their plaintext columns, each in its own type.</summary>
    public List<(IColumnBase Column, object Value)>? Decrypted { get; private set; }

    public List<ReencryptionFailure>? Failures { get; private set; }

    /// <summary>About how many bytes its values take in memory, as stored or as rewritten.</summary>
    public long Size { get; private set; }

    /// <summary>Whether it should not be in memory beside the next page.</summary>
    public bool IsLarge => Size > LargeSize;

    /// <summary>Whether decrypting it may take so much memory that no other such row should be decrypted meanwhile.</summary>
    public bool MayBeLargeInClear { get; private set; }

    /// <summary>Sets the sizes from the stored values. Only inflating shows a compressed one's size, so it assumes the worst.</summary>
    public void Measure(SitePlan[] sites)
    {
        foreach (var value in Stored)
        {
            Size += SizeOf(value);
        }

        var sizeInClear = Size;
        foreach (var site in sites)
        {
            var value = Stored[site.Value];
            if (ValueHeader.TryReadStored(value, out var header) && header.IsCompressed)
            {
                var inflated = SizeOf(value) * MaxInflation;
                sizeInClear += inflated;
                Size += site.Field.Options is { Compress: true, WritePlaintext: false } ? 0 : inflated;
            }
        }

        MayBeLargeInClear = sizeInClear > LargeSize;
    }

    /// <summary>True for the first to ask, who is then the one to examine the row.</summary>
    public bool TryTake() => !Interlocked.Exchange(ref _isTaken, true);

    public void Set(int position, object? value) => (Rewritten ??= [.. Stored])[position] = value;

    public void SetDecrypted(IColumnBase column, object value) => (Decrypted ??= []).Add((column, value));

    public bool Changes(int position) => Rewritten is not null && !ReferenceEquals(Rewritten[position], Stored[position]);

    public void Fail(ReencryptionFailure failure) => (Failures ??= []).Add(failure);

    /// <summary>Lets the values of a finished row be collected, whatever still refers to the row.</summary>
    public void Release()
    {
        Array.Clear(Stored);
        Rewritten = null;
        Decrypted = null;
    }

    public bool HasKeyOf(Row other) => AreSame(Key, other.Key);

    public bool HasValuesOf(Row other) => AreSame(Stored, other.Stored) && AreSame(Inputs, other.Inputs);

    private static long SizeOf(object? stored) => 2L * (stored as string)?.Length ?? (stored as byte[])?.Length ?? 0;

    private static bool AreSame(object?[] first, object?[] second)
    {
        for (var at = 0; at < first.Length; at++)
        {
            if (!AreSame(first[at], second[at]))
            {
                return false;
            }
        }

        return true;
    }

    private static bool AreSame(object? first, object? second) =>
        first is byte[] bytes && second is byte[] other ? bytes.AsSpan().SequenceEqual(other) : Equals(first, second);
}

/// <summary>The rows after one primary key, up to and including another. Null leaves that end open.</summary>
internal readonly record struct KeyRange(object[]? After, object[]? Last);
