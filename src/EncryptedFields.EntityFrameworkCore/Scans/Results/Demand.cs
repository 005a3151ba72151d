namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A row that the result needs.</summary>
/// <param name="candidate">Its columns, as they were decided on.</param>
internal sealed class Demand(object?[] candidate)
{
    public object?[] Candidate { get; } = candidate;

    /// <summary>What was loaded for it.</summary>
    public object?[]? Value { get; set; }
}
