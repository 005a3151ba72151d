namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>One row as it was read, and what is to become of it.</summary>
internal sealed class Row(object[] key, object?[] stored, object?[] inputs)
{
    private bool _isTaken;

    public object[] Key { get; } = key;

    /// <summary>A string, bytes or null for each of <see cref="TablePlan.Columns"/>.</summary>
    public object?[] Stored { get; } = stored;

    /// <summary>A value for each of <see cref="TablePlan.Inputs"/>.</summary>
    public object?[] Inputs { get; } = inputs;

    /// <summary>Like <see cref="Stored"/>, with the same objects where nothing changes. Null if nothing does.</summary>
    public object?[]? Rewritten { get; private set; }

    public List<ReencryptionFailure>? Failures { get; private set; }

    public long Size { get; set; }

    /// <summary>True for the first to ask, who is then the one to examine the row.</summary>
    public bool TryTake() => !Interlocked.Exchange(ref _isTaken, true);

    public void Set(int position, object? value) => (Rewritten ??= [.. Stored])[position] = value;

    public bool Changes(int position) => Rewritten is not null && !ReferenceEquals(Rewritten[position], Stored[position]);

    public void Fail(ReencryptionFailure failure) => (Failures ??= []).Add(failure);

    public bool HasKeyOf(Row other) => AreSame(Key, other.Key);

    public bool HasValuesOf(Row other) => AreSame(Stored, other.Stored) && AreSame(Inputs, other.Inputs);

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
