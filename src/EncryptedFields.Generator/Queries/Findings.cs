using System.Collections.Immutable;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Queries;

/// <summary>Judges each use of an encrypted value as the run-time guard does, and words what it would refuse.</summary>
internal sealed class Findings
{
    private const string InMemory = "do this in the final Select or after AsEnumerable(), where the value is decrypted.";

    private string? _scanLimit;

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

    /// <summary>Reads a part of a query in which <c>Scannable</c> does not help.</summary>
    /// <param name="limit">What a scan cannot do there.</param>
    /// <param name="read">Reads that part.</param>
    public T WithoutScans<T>(string limit, Func<T> read)
    {
        var outer = _scanLimit;
        _scanLimit = limit;
        var result = read();
        _scanLimit = outer;
        return result;
    }

    public void Compute(ValueShape value) =>
        UnlessScanned(
            UsageRules.Computation,
            value,
            "the database cannot compute with it, or compare it other than for equality",
            $"narrow the rows by other columns, and {InMemory}"
        );

    public void Sort(ValueShape value) =>
        UnlessScanned(
            UsageRules.Ordering,
            value,
            "the database cannot sort by it",
            "narrow the rows by other columns, and sort after AsEnumerable()."
        );

    public void Update(ValueShape value, string what) => Add(UsageRules.Update, value, what, []);

    public void Search(ValueShape value, StringComparison? comparison = null)
    {
        const string Cause = "the database cannot compare it";
        var field = value.Field;
        if (field.IsJson)
        {
            UnlessScanned(
                UsageRules.NotSearchable,
                value,
                Cause,
                $"move what you search for to a Searchable property of its own, or {InMemory}"
            );
        }
        else if (!field.IsSearchable)
        {
            UnlessScanned(UsageRules.NotSearchable, value, Cause, $"set Searchable = true, or {InMemory}", FixProperties.Searchable);
        }
        else if (
            comparison is not null
            && (field.IsNormalized || comparison != (field.IgnoresCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal))
        )
        {
            UnlessScanned(
                UsageRules.Computation,
                value,
                "the database can compare it only as its IgnoreCase and Normalizer options say",
                $"use ==, or {InMemory}"
            );
        }
    }

    public void Group(ValueShape value)
    {
        if (!value.Field.IsComparable)
        {
            UnlessScanned(
                UsageRules.NotComparable,
                value,
                "the database cannot tell which of its values are equal, as grouping, Distinct, joins and comparing two columns need",
                "make it Deterministic, without IgnoreCase or a Normalizer, or do this after AsEnumerable()."
            );
        }
    }

    /// <summary>A value that passes through a set operation, which parts it from the key that a bound one needs.</summary>
    public void Carry(ValueShape value)
    {
        if (value.Field.IsBound)
        {
            UnlessScanned(
                UsageRules.Computation,
                value,
                "the database cannot carry it apart from the row that it is bound to",
                $"combine whole entities, and {InMemory}"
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
            case (ValueShape value, ValueShape other) when IsScanned(value) || IsScanned(other):
                ScanTogether(value, other);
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
        if (left is not ValueShape value || right is not ValueShape other || value.Field.Name == other.Field.Name)
        {
            return;
        }

        if (IsScanned(value) || IsScanned(other))
        {
            ScanTogether(value, other);
            return;
        }

        UnlessScanned(
            UsageRules.NotComparable,
            value,
            $"the database cannot match or mix it with '{other.Field.Member}', which has other keys",
            "give both one Name, or do this after AsEnumerable()."
        );
    }

    private bool IsScanned(ValueShape value) => _scanLimit is null && value.Field.IsScannable;

    /// <summary>A scan decrypts only the fields that allow it, so both must.</summary>
    private void ScanTogether(ValueShape first, ValueShape second)
    {
        var (scanned, other) = IsScanned(first) ? (first, second) : (second, first);
        UnlessScanned(
            UsageRules.NotComparable,
            other,
            $"a scan cannot match or mix it with '{scanned.Field.Member}'",
            "do this after AsEnumerable()."
        );
    }

    /// <summary>Reports what the database cannot do, unless a scan will. A scan is the first advice wherever one could run.</summary>
    private void UnlessScanned(DiagnosticDescriptor rule, ValueShape value, string cause, string advice, params string[] fixes)
    {
        if (_scanLimit is not null)
        {
            Add(rule, value, $"{cause}, and a scan cannot {_scanLimit}. {char.ToUpperInvariant(advice[0])}{advice.Substring(1)}", fixes);
        }
        else if (!value.Field.IsScannable)
        {
            Add(rule, value, $"{cause}. Set Scannable = true on it, or {advice}", [.. fixes, FixProperties.Scannable]);
        }
    }

    private void Add(DiagnosticDescriptor rule, ValueShape value, string explanation, string[] fixes) =>
        Current.Add(
            Diagnostic.Create(
                rule,
                value.Syntax.GetLocation(),
                fixes.ToImmutableDictionary(fix => fix, _ => value.Field.Symbol.OriginalDefinition.GetDocumentationCommentId()),
                value.Field.Member,
                explanation
            )
        );
}
