using EncryptedFields.EntityFrameworkCore.Search;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Ends the database's part of a sequence, and turns the conditions and the order that were left over into steps.</summary>
internal sealed class Closing(ScanPlanner planner)
{
    private Variables Variables => planner.Variables;

    /// <summary>Adds a step, after all that has been noted so far.</summary>
    public void Add(Sequence sequence, Step step)
    {
        Settle(sequence);
        sequence.Steps.Add(step);
    }

    public Pipeline Close(Sequence sequence)
    {
        Settle(sequence);
        return sequence.ToPipeline();
    }

    /// <summary>Whether the database can sort a source's rows by a key.</summary>
    public bool CanSort(Source source, SortKey key) =>
        !key.PutsNullsLast
        && (Variables.In(key.Value).Count == 0 || source.Lineage.Contains(Variables.OwnerOf(key.Value)))
        && planner.Plain.CanCompute(key.Value);

    private void Settle(Sequence sequence)
    {
        var source = sequence.Open;
        if (source is not null)
        {
            // The sort is stable, so the database can see to the keys that come after the last one which needs the process.
            var inProcess = sequence.Order.FindLastIndex(key => !CanSort(source, key)) + 1;
            source.Order = [.. sequence.Order[inProcess..]];
            sequence.Order = sequence.Order[..inProcess];
            new Narrowing(planner, source).Add(sequence.Filters);
            planner.Sources.Add(source);
            sequence.IsCorrelated |= source.Parent is not null;
            sequence.Open = null;
        }

        if (!sequence.IsCorrelated && sequence.Filters.Exists(filter => NamesOuter(filter, sequence)))
        {
            ShareBetweenOuterRows(sequence);
        }

        AddFilters(sequence, _ => true);
        if (sequence.Order is [var first, ..])
        {
            var keys = sequence.Order.ConvertAll(planner.KeysOf(sequence).ForOrder);
            sequence.Steps.Add(new Sort([.. keys.Select(key => key.Key)], [.. keys.Select(key => key.Order)]).Before);
            sequence.IsCorrelated |= sequence.Order.Exists(key => NamesOuter(key.Value, sequence));
            sequence.Order = [];
            source?.Walk = BucketWalk.TryPlan(planner, source, first, keys[0].Order);
        }
    }

    private bool NamesOuter(Expression node, Sequence sequence) =>
        Variables.In(node).Exists(variable => Variables.IsOuter(variable, sequence));

    private void AddFilters(Sequence sequence, Predicate<Expression> isDue)
    {
        if (sequence.Filters.FindAll(isDue) is [_, ..] due)
        {
            sequence.Steps.Add(Steps.Where(planner.EvaluatorOf(sequence).Compute(due.Aggregate(Expression.AndAlso)).ToTest()));
            sequence.Filters.RemoveAll(isDue);
        }
    }

    /// <summary>
    /// Runs what is the same for every enclosing row once, and looks the frames up by the values that must equal that row's. So a join
    /// on encrypted columns takes time for each row, and not for each pair.
    /// </summary>
    private void ShareBetweenOuterRows(Sequence sequence)
    {
        AddFilters(sequence, filter => !NamesOuter(filter, sequence));
        var keys = sequence
            .Filters.SelectMany(filter => MatchedValues(filter, sequence))
            .Select(pair => planner.KeysOf(sequence).ForEquality(pair.Own, pair.Outer, planner.EvaluatorOf(null)))
            .ToList();
        sequence.Restart(Heads.Lookup(sequence.ToPipeline(), [.. keys.Select(key => key.Left)], [.. keys.Select(key => key.Right)]));
        sequence.IsCorrelated = true;
    }

    private IEnumerable<(Expression Own, Expression Outer)> MatchedValues(Expression filter, Sequence sequence)
    {
        bool IsOwn(Expression value) => Variables.In(value).Count > 0 && !NamesOuter(value, sequence);
        bool IsOuter(Expression value) =>
            Variables.In(value) is [_, ..] all && all.TrueForAll(variable => Variables.IsOuter(variable, sequence));

        var pairs = Equality.Match(filter) is { IsNegated: false, Mode: null } test
            ? new ValueParts(planner).Pair(test.Left, test.Right)
            : [];
        return pairs
            .SelectMany(pair => new[] { pair, (Left: pair.Right, Right: pair.Left) })
            .Where(pair => IsOwn(pair.Left) && IsOuter(pair.Right));
    }
}
