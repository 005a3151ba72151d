namespace EncryptedFields;

/// <summary>One owner's row in an <see cref="OwnerKeyStore"/>. It names nobody, and all of it is ASCII.</summary>
public sealed class OwnerKeyRow
{
    /// <summary>24 random hex digits, by which values name the row. It is unique.</summary>
    public required string Id { get; init; }

    /// <summary>A keyed hash of the owner, in 32 hex digits. It is unique.</summary>
    public required string Owner { get; init; }

    /// <summary>The same for the owner that it is within, or empty.</summary>
    public required string Within { get; init; }

    /// <summary>The id of the keyring's key that the document is under, or empty while there is no document.</summary>
    public required string Key { get; init; }

    /// <summary><c>due</c> while an erased owner's rows must be swept again, and otherwise empty.</summary>
    public required string Sweep { get; init; }

    /// <summary>It starts at 1, and each change adds 1.</summary>
    public required long Version { get; init; }

    /// <summary>The owner's keys, encrypted.</summary>
    public required string Document { get; init; }

    /// <summary>The row's value in a column.</summary>
    public string this[OwnerKeyColumn column] =>
        column switch
        {
            OwnerKeyColumn.Id => Id,
            OwnerKeyColumn.Owner => Owner,
            OwnerKeyColumn.Within => Within,
            OwnerKeyColumn.Key => Key,
            OwnerKeyColumn.Sweep => Sweep,
            _ => throw new ArgumentOutOfRangeException(nameof(column)),
        };
}

/// <summary>A member of <see cref="OwnerKeyRow"/> that rows are looked up by. All but <see cref="Key"/> need an index.</summary>
public enum OwnerKeyColumn
{
    /// <summary><see cref="OwnerKeyRow.Id"/>.</summary>
    Id,

    /// <summary><see cref="OwnerKeyRow.Owner"/>.</summary>
    Owner,

    /// <summary><see cref="OwnerKeyRow.Within"/>.</summary>
    Within,

    /// <summary><see cref="OwnerKeyRow.Key"/>.</summary>
    Key,

    /// <summary><see cref="OwnerKeyRow.Sweep"/>.</summary>
    Sweep,
}

/// <summary>Asks for the first <see cref="Limit"/> rows, by id, that have one of some values in a column.</summary>
public sealed class OwnerKeyQuery
{
    /// <summary>Makes a query, as a test of your own store needs to.</summary>
    public OwnerKeyQuery(OwnerKeyColumn column, IReadOnlyList<string> values, string after) =>
        (Column, Values, After) = (column, values, after);

    /// <summary>The column.</summary>
    public OwnerKeyColumn Column { get; }

    /// <summary>The values: at least one, and at most <see cref="Limit"/>.</summary>
    public IReadOnlyList<string> Values { get; }

    /// <summary>Only rows with a greater id are wanted. It is empty at the start.</summary>
    public string After { get; }

    /// <summary>The most rows to give.</summary>
    public int Limit { get; } = OwnerRows.PageSize;
}
