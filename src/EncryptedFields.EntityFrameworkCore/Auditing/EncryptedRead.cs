namespace EncryptedFields;

/// <summary>What a query, or a page of one, read of a field with <c>Audit</c>. It holds no value.</summary>
public sealed class EncryptedRead
{
    internal EncryptedRead(DbContext context, string field, int count, IEntityType? entityType, IReadOnlyList<object> keys)
    {
        Context = context;
        Field = field;
        Count = count;
        EntityType = entityType;
        Keys = keys;
    }

    /// <summary>The context that ran the query. Its connection may still be reading, so store the report through another.</summary>
    public DbContext Context { get; }

    /// <summary>The field, as <c>Type.Property</c>.</summary>
    public string Field { get; }

    /// <summary>How many values were read. Nulls do not count.</summary>
    public int Count { get; }

    /// <summary>The entity whose keys <see cref="Keys"/> has. Null where the query parts the values from their rows.</summary>
    public IEntityType? EntityType { get; }

    /// <summary>
    /// The primary key of each value's row, or none if <see cref="EntityType"/> is null. A composite key is an array of its parts.
    /// </summary>
    public IReadOnlyList<object> Keys { get; }
}
