using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>What one entity stores.</summary>
internal sealed class StoredRow(int columns)
{
    /// <summary>
    /// A value for each of the table's columns. It is null where an insert would not name the column, and an <see cref="OwnedValue"/>
    /// until the page's owners' keys are loaded.
    /// </summary>
    public object?[] Values { get; } = new object?[columns];

    /// <summary>The plaintexts behind its columns that depend on a key and are in a unique index.</summary>
    public List<UniqueValue>? Unique { get; set; }

    /// <summary>What was given, before any encryption, for each column that several properties map.</summary>
    public Dictionary<int, object>? Shared { get; set; }
}

/// <summary>A value that waits for its owner's key.</summary>
internal sealed record OwnedValue(EncryptedProperty Property, object Value, object?[] Keys);

/// <summary>A value in a unique index, and the position of its column in the table.</summary>
internal readonly record struct UniqueValue(int Position, KeyedColumn Column, object Value);
