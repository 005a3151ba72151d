using EncryptedFields.EntityFrameworkCore.Reencryption;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace EncryptedFields.Hosting;

/// <summary>Looks for rows that need a key.</summary>
internal static class KeyUse
{
    /// <summary>Shuts out those who write with a key, and throws if a row of any of the contexts may still need it.</summary>
    public static async Task EnsureNoneAsync(
        IEnumerable<HostedContext> contexts,
        KeyId id,
        string outcome,
        string remedy,
        CancellationToken cancellationToken
    )
    {
        foreach (var context in contexts)
        {
            var refusal = $"Key {id} {outcome}";
            await context.UseAsync(database => new WriteBarrier(MaintenanceScope.Of(database), refusal).Close(id, cancellationToken));
            if (await context.UseAsync(database => FindAsync(database, id, remedy, cancellationToken)) is { } use)
            {
                throw new KeyringException($"{refusal}, because in {context.Name}, {use}");
            }
        }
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
