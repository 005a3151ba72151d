using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Readiness;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>
/// Rows that a scan reads from the database with one query, and the columns that it needs of them. A subquery's rows are read for all
/// the rows of its <see cref="Parent"/> at once, and are handed out by the parent's keys.
/// </summary>
/// <param name="rows">The query so far.</param>
/// <param name="age">How many variables were declared before it.</param>
internal sealed class Source(TableQuery rows, int age)
{
    private readonly Dictionary<Expression, int> _positions = new(ExpressionEqualityComparer.Instance);

    public TableQuery Rows { get; set; } = rows;

    public int Age { get; } = age;

    /// <summary>What a row can be found again by, beside its parent's keys. Null if there is nothing.</summary>
    public KeyPart[]? Keys { get; set; }

    /// <summary>Whether no two rows have the same keys.</summary>
    public bool IsUnique { get; set; }

    public Source? Parent { get; set; }

    /// <summary>The conditions that name a parent's row.</summary>
    public List<Expression> Correlations { get; } = [];

    /// <summary>Conditions that only spare the scan rows which it would reject.</summary>
    public List<Expression> Narrowings { get; } = [];

    /// <summary>What must hold of the buckets that those go by.</summary>
    public List<Requirement> Requirements { get; } = [];

    /// <summary>The part of the order that is the database's.</summary>
    public SortKey[] Order { get; set; } = [];

    /// <summary>Set if the rows are sorted by a field with buckets, and can be read a few buckets at a time.</summary>
    public BucketWalk? Walk { get; set; }

    public bool HasRanks { get; set; }

    public List<Expression> Columns { get; } = [];

    /// <summary>The columns that must read the same when a row is loaded, each with its test for that.</summary>
    public Dictionary<int, Func<object?, object?, bool>> Deciding { get; } = [];

    /// <summary>The source itself, then its parent, and so on.</summary>
    public IEnumerable<Source> Lineage => Parent is null ? [this] : Parent.Lineage.Prepend(this);

    public KeyPart[]? AllKeys => Keys is null ? null : [.. Parent?.AllKeys ?? [], .. Keys];

    public bool CanBeParent => Lineage.All(source => source is { Keys: not null, IsUnique: true });

    public bool HasColumn(Expression value) => _positions.ContainsKey(value);

    /// <summary>The position of a column, which is added if it is new.</summary>
    public int ColumnOf(Expression value)
    {
        if (_positions.TryAdd(value, Columns.Count))
        {
            Columns.Add(value);
        }

        return _positions[value];
    }

    public int[] ColumnsOf(KeyPart[] keys) => Array.ConvertAll(keys, key => ColumnOf(ServerSide.Of(key.Value)));

    /// <summary>The rows that meet every condition which the database decides.</summary>
    public TableQuery Matching(bool isNarrowed)
    {
        var rows = Parent?.Matching(isNarrowed).Cross(Rows) ?? Rows;
        return Correlations.Concat(isNarrowed ? Narrowings : []).Aggregate(rows, (found, condition) => found.Where(condition));
    }
}
