using System.Collections.Immutable;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Queries;

/// <summary>Judges each use of an encrypted value as the run-time guard does, and words what it would refuse.</summary>
internal sealed class Findings
{
    private const string InMemory = "do this in the final Select or after AsEnumerable(), where the value is decrypted.";

    public Findings() => Current = Certain;

    public List<Diagnostic> Certain { get; } = [];

    /// <summary>Where findings go: inside a projection, to a list that may never be reported.</summary>
    public List<Diagnostic> Current { get; private set; }

    public T Into<T>(List<Diagnostic> list, Func<T> read)
    {
        var outer = Current;
        Current = list;
        var result = read();
        Current = outer;
        return result;
    }

    /// <summary>The encrypted values of something that the database must evaluate whole.</summary>
    public ValueShape[] Require(Shape? shape)
    {
        Current.AddRange(Shape.Leaves(shape).OfType<ClientShape>().SelectMany(computed => computed.Findings).ToArray());
        return [.. Shape.Leaves(shape).OfType<ValueShape>()];
    }

    public void Compute(ValueShape value) =>
        Add(
            UsageRules.Computation,
            value,
            $"the database cannot compute with it, or compare it other than for equality. Narrow the rows by other columns, and {InMemory}"
        );

    public void Sort(ValueShape value) => Add(UsageRules.Ordering, value);

    public void Update(ValueShape value, string what) => Add(UsageRules.Update, value, what);

    public void Search(ValueShape value, StringComparison? comparison = null)
    {
        var field = value.Field;
        if (field.IsJson)
        {
            Add(
                UsageRules.NotSearchable,
                value,
                $"the database cannot compare it. Move what you search for to a Searchable property of its own, or {InMemory}"
            );
        }
        else if (!field.IsSearchable)
        {
            Add(
                UsageRules.NotSearchable,
                value,
                $"the database cannot compare it. Set Searchable = true on it, or {InMemory}",
                field.Symbol.OriginalDefinition.GetDocumentationCommentId()
            );
        }
        else if (
            comparison is not null
            && (field.IsNormalized || comparison != (field.IgnoresCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal))
        )
        {
            Add(
                UsageRules.Computation,
                value,
                $"the database can compare it only as its IgnoreCase and Normalizer options say. Use ==, or {InMemory}"
            );
        }
    }

    public void Group(ValueShape value)
    {
        if (!value.Field.IsComparable)
        {
            Add(
                UsageRules.NotComparable,
                value,
                "the database cannot tell which of its values are equal, as grouping, Distinct, joins and comparing two columns need. "
                    + "Make it Deterministic, without IgnoreCase or a Normalizer, or do this after AsEnumerable()."
            );
        }
    }

    /// <summary>A value that passes through a set operation, which parts it from the key that a bound one needs.</summary>
    public void Carry(ValueShape value)
    {
        if (value.Field.IsBound)
        {
            Add(
                UsageRules.Computation,
                value,
                $"the database cannot carry it apart from the row that it is bound to. Combine whole entities, and {InMemory}"
            );
        }
    }

    /// <summary>An equality of any two things, as in a comparison or between the keys of a join.</summary>
    public void Match(Shape? left, Shape? right, StringComparison? comparison = null)
    {
        Require(left);
        Require(right);
        switch (left, right)
        {
            case (TupleShape first, TupleShape second):
                foreach (var name in first.Members.Keys.Intersect(second.Members.Keys))
                {
                    Match(first.Members[name], second.Members[name]);
                }

                break;
            case (not ValueShape, ValueShape):
                Match(right, left, comparison);
                break;
            case (ValueShape value, null):
                Search(value, comparison);
                break;
            case (ValueShape { Field.IsComparable: true } value, ValueShape other) when other.Field.IsComparable:
                Combine(value, other);
                break;

            // A column without the attribute may have been given the same name by IsEncrypted().
            case (ValueShape value, _):
                Group(value.Field.IsComparable && right is ValueShape unlike ? unlike : value);
                break;
        }
    }

    /// <summary>Two values that meet in one comparison or one result column.</summary>
    public void Combine(Shape? left, Shape? right)
    {
        if (left is ValueShape value && right is ValueShape other && value.Field.Name != other.Field.Name)
        {
            Add(
                UsageRules.NotComparable,
                value,
                $"the database cannot match or mix it with '{other.Field.Member}', which has other keys. "
                    + "Give both one Name, or do this after AsEnumerable()."
            );
        }
    }

    private void Add(DiagnosticDescriptor rule, ValueShape value, string? explanation = null, string? fixable = null) =>
        Current.Add(
            Diagnostic.Create(
                rule,
                value.Syntax.GetLocation(),
                fixable is null ? null : ImmutableDictionary<string, string?>.Empty.Add(FixProperties.Property, fixable),
                value.Field.Member,
                explanation
            )
        );
}
