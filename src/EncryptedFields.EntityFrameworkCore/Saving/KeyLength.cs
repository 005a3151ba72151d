using EncryptedFields.EntityFrameworkCore.Databases;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>
/// A database cuts text to fit its column, without an error, if only spaces are lost; MariaDB outside strict mode cuts anything. A value
/// that was sealed for the whole text could never be read, so such a key or owner is refused before it is written.
/// </summary>
internal static class KeyLength
{
    public static void Check(SaveAttempt attempt, IReadOnlyModificationCommand command)
    {
        if (!attempt.Fields.IsAnyTiedToText)
        {
            return;
        }

        foreach (var written in command.ColumnModifications)
        {
            if (written is { IsWrite: true, Property: { } key, Column: { } column } && attempt.Fields.TiedTo(column) is { } tied)
            {
                Check(attempt.Scope.Context, tied.Field, key, column, TextOf(written));
            }
        }
    }

    /// <summary>Checks the text that is written to the column of a key that a field is tied to.</summary>
    public static void Check(DbContext context, EncryptedField tied, IProperty key, IColumnBase column, string? text)
    {
        if (text is not null && column.StoreTypeMapping.Size is > 0 and var size && IsCut(text, size, context))
        {
            throw new EncryptionException(
                $"{tied.Member} is tied to {key.Name}, whose text is longer than the {size} characters of its column, "
                    + "if only by trailing spaces. Trim it, or widen the column."
            );
        }
    }

    private static string? TextOf(IColumnModification written) =>
        (written.TypeMapping?.Converter is { } converter ? converter.ConvertToProvider(written.Value) : written.Value) as string;

    private static bool IsCut(string text, int size, DbContext context) =>
        text.Length > size
        && Providers.KindOf(context) switch
        {
            DatabaseKind.Sqlite => false,
            DatabaseKind.SqlServer => true,
            _ => text.EnumerateRunes().Count() > size,
        };
}
