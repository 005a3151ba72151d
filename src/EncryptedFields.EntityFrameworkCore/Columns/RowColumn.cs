using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// The column of an ordinary property whose values are tied to their rows. A converter sees one value, so this one reads only
/// with a note of the row, and never writes: the save's batch does.
/// </summary>
internal sealed class RowColumn(ValueConverter converter, MethodCallExpression write) : PropertyColumn(converter, write)
{
    /// <summary>Gives the app's value for a stored one, whose row has been noted.</summary>
    public Func<object?, object?> Read { get; } = converter.ConvertFromProvider;

    /// <summary>Leaves a stored value as it is, while the column is still known for this one.</summary>
    public ValueConverter Unopened =>
        field ??= KnownAsThis(
            Field.IsBinary
                ? new ValueConverter<byte[], byte[]>(stored => stored, stored => stored)
                : new ValueConverter<string, string>(stored => stored, stored => stored)
        );
}
