#nullable enable
using EncryptedFields;

#pragma warning disable CS1591 // The test for missing documentation looks only at generated members.

namespace Shapes;

public interface ITagged
{
    int Tag { get; set; }
}

public record Positional(int Id, [property: Encrypted] string Notes);

public readonly record struct Reading([property: Encrypted(Searchable = true)] double Value);

public partial record Account(int Id) : ITagged
{
    public string? Branch;

    private int _hidden;

    [Encrypted]
    public partial string? Iban { get; init; }

    [Encrypted]
    public partial decimal Limit { get; init; } = 100m;

    [Encrypted]
    public string? Memo { get; init; }

    public int Twice => Id * 2;

    int ITagged.Tag { get; set; }

    public int Hide(int value) => _hidden += value;
}

public record Current(int Id, int Overdraft) : Account(Id);

public sealed partial record Savings(int Id, int Rate) : Account(Id)
{
    [Encrypted(BindTo = nameof(Id))]
    public partial string? Pin { get; init; }
}

public sealed partial record Token<T>
{
    [Encrypted]
    public partial T? Value { get; init; }
}

public sealed partial record OwnMembers
{
    [Encrypted]
    public partial string? Word { get; init; }

    public bool Equals(OwnMembers? other) => Word?.Length == other?.Word?.Length;

    public override int GetHashCode() => Word?.Length ?? 0;

#pragma warning disable IDE0051 // The compiler's ToString calls it.
    private bool PrintMembers(System.Text.StringBuilder builder) => builder.Append(Word?.Length).Length > 0;
}
