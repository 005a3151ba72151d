using System.Collections;
using EncryptedFields.Buckets;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>The buckets that can hold a match, given what some tests ask in one run.</summary>
internal sealed class BucketChoice(BucketScheme scheme)
{
    // Up to here it costs less to name every bucket of a range than to ask which exist.
    private const int WidestRange = 256;

    private readonly List<string> _starts = [];
    private HashSet<Bucket>? _only;
    private Int128? _lowest;
    private Int128? _highest;

    public bool IsAny => _starts.Count == 0 && _only is null && _lowest is null && _highest is null;

    /// <summary>Null asks for rows without a bucket, or for none. Either way the process decides.</summary>
    public void Add(BucketTest.Question kind, object? sought)
    {
        switch (kind, sought)
        {
            case (_, null):
                break;
            case (BucketTest.Question.AtLeast, _):
                _lowest = Int128.Max(_lowest ?? Int128.MinValue, scheme.Of(sought).Number);
                break;
            case (BucketTest.Question.AtMost, _):
                _highest = Int128.Min(_highest ?? Int128.MaxValue, scheme.Of(sought).Number);
                break;
            case (BucketTest.Question.StartsWith, _):
                AddStart(sought.ToString()!);
                break;
            default:
                AddValues(kind == BucketTest.Question.Equal ? [sought] : [.. (IEnumerable)sought]);
                break;
        }
    }

    public bool Accepts(Bucket bucket) =>
        _only?.Contains(bucket) != false
        && !(bucket.Number < _lowest || bucket.Number > _highest)
        && _starts.TrueForAll(start => bucket.Text!.StartsWith(start, StringComparison.Ordinal));

    /// <summary>The buckets, if they are known without asking the database.</summary>
    public IEnumerable<Bucket>? Known()
    {
        if (
            _only is null
            && (_lowest, _highest) is ({ } lowest, { } highest)
            && (double)highest - (double)lowest <= WidestRange
            && Int128.Abs(lowest / 2) < long.MaxValue
        )
        {
            return Enumerable.Range(0, highest < lowest ? 0 : (int)(highest - lowest) + 1).Select(step => new Bucket(null, lowest + step));
        }

        return _only?.Where(Accepts);
    }

    private void AddStart(string start)
    {
        // Half of a surrogate pair starts a text without being a character of it.
        start = start is [.., var last] && char.IsHighSurrogate(last) ? start[..^1] : start;
        if (start.EnumerateRunes().Count() >= scheme.Size)
        {
            AddValues([start]);
        }
        else if (start.Length > 0)
        {
            _starts.Add(scheme.Of(start).Text!);
        }
    }

    private void AddValues(object?[] values)
    {
        if (!values.Contains(null))
        {
            _only = [.. values.Select(value => scheme.Of(value!)).Where(Accepts)];
        }
    }
}
