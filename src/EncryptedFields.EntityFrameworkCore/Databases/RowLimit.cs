using System.Data.Common;

namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>Narrows work on a table to some of its rows.</summary>
/// <param name="Condition">Gives the SQL, from what the statement calls the table.</param>
/// <param name="CreateParameters">Gives new parameters for each command.</param>
internal sealed record RowLimit(Func<string, string> Condition, Func<DbParameter[]> CreateParameters)
{
    public static RowLimit? Both(RowLimit? first, RowLimit? second) =>
        first is null || second is null
            ? first ?? second
            : new(
                table => $"{first.Condition(table)} AND {second.Condition(table)}",
                () => [.. first.CreateParameters(), .. second.CreateParameters()]
            );
}
