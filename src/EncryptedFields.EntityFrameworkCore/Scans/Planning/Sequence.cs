namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A query or subquery, as far as it has been planned.</summary>
/// <param name="element">What each element is, over the scan's variables.</param>
/// <param name="head">Where its frames come from.</param>
/// <param name="age">How many variables were declared before it. Those belong to enclosing queries.</param>
internal sealed class Sequence(Expression element, Head head, int age)
{
    public Expression Element { get; set; } = element;

    public Head Head { get; private set; } = head;

    public int Age { get; } = age;

    /// <summary>The source of the head's rows, as long as the database can still be given more to do with them.</summary>
    public Source? Open { get; set; }

    /// <summary>The source of the head's rows, if the head does nothing else.</summary>
    public Source? First { get; set; }

    /// <summary>A source that every frame has a row of.</summary>
    public Source? Host { get; set; }

    /// <summary>The group that it goes through, if it goes through one.</summary>
    public ParameterExpression? Group { get; init; }

    /// <summary>Whether the head or the steps may depend on an enclosing query's element.</summary>
    public bool IsCorrelated { get; set; }

    public List<Step> Steps { get; } = [];

    /// <summary>Conditions for the process, after the steps. Until they are steps, later conditions can go before them.</summary>
    public List<Expression> Filters { get; } = [];

    /// <summary>The order that comes after those. Until it is a step, it can be extended, reversed or dropped.</summary>
    public List<SortKey> Order { get; set; } = [];

    public Pipeline ToPipeline() => new(Head, [.. Steps]);

    /// <summary>Takes a head that stands for the old one and all the steps.</summary>
    public void Restart(Head head)
    {
        Head = head;
        First = null;
        Steps.Clear();
    }
}
