using Microsoft.EntityFrameworkCore.Infrastructure;

namespace EncryptedFields.Hosting;

/// <summary>Looks for rows that need a key.</summary>
internal static class KeyUse
{
    /// <summary>Why the key may still be needed, or null if no row of any of the contexts uses it.</summary>
    public static async Task<string?> FindAsync(
        IEnumerable<HostedContext> contexts,
        KeyId id,
        string remedy,
        CancellationToken cancellationToken
    )
    {
        foreach (var context in contexts)
        {
            if (await context.UseAsync(database => FindAsync(database, id, remedy, cancellationToken)) is { } use)
            {
                return $"in {context.Name}, {use}";
            }
        }

        return null;
    }

    private static async Task<string?> FindAsync(DatabaseFacade database, KeyId id, string remedy, CancellationToken cancellationToken)
    {
        var status = await database.GetEncryptionStatusAsync(cancellationToken);
        if (status.Fields.FirstOrDefault(field => field.ValuesByKey.ContainsKey(id) || field.IndexesByKey.ContainsKey(id)) is { } user)
        {
            return $"{user.Field} still uses it. {remedy}";
        }

        // Counts leave out rows that the connection cannot see, and only a run reports that.
        var report = await database.ReencryptAsync(new() { DryRun = true }, cancellationToken);
        if (report.Failures.FirstOrDefault(failure => failure.Kind == ReencryptionFailureKind.Table) is { } table)
        {
            return $"{table.Table} could not be checked. {table.Message}";
        }

        return report.FailureCount > report.Failures.Count ? "too many values are unreadable to tell. Run 'encryption verify'." : null;
    }
}
