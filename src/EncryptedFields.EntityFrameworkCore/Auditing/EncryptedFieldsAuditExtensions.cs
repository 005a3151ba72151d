using EncryptedFields;
using EncryptedFields.EntityFrameworkCore.Auditing;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Reports the reads of fields with <c>Audit</c>.</summary>
public static class EncryptedFieldsAuditExtensions
{
    /// <summary>
    /// Adds a handler that is told what a query read of each field with <c>Audit</c>, before the query gives those results.
    /// If it throws, the query fails.
    /// </summary>
    public static DbContextOptionsBuilder AuditEncryptedReads(this DbContextOptionsBuilder optionsBuilder, Action<EncryptedRead> handler)
    {
        ArgumentNullException.ThrowIfNull(handler);
        return optionsBuilder.AuditEncryptedReads(read =>
        {
            handler(read);
            return Task.CompletedTask;
        });
    }

    /// <summary>
    /// Adds a handler that is told what a query read of each field with <c>Audit</c>. The query waits for its task, and fails with it.
    /// </summary>
    public static DbContextOptionsBuilder AuditEncryptedReads(
        this DbContextOptionsBuilder optionsBuilder,
        Func<EncryptedRead, Task> handler
    )
    {
        ArgumentNullException.ThrowIfNull(optionsBuilder);
        ArgumentNullException.ThrowIfNull(handler);
        var earlier = optionsBuilder.Options.FindExtension<AuditExtension>()?.Handlers ?? [];
        ((IDbContextOptionsBuilderInfrastructure)optionsBuilder).AddOrUpdateExtension(new AuditExtension([.. earlier, handler]));
        return optionsBuilder;
    }

    /// <inheritdoc cref="AuditEncryptedReads(DbContextOptionsBuilder, Action{EncryptedRead})"/>
    public static DbContextOptionsBuilder<TContext> AuditEncryptedReads<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        Action<EncryptedRead> handler
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).AuditEncryptedReads(handler);

    /// <inheritdoc cref="AuditEncryptedReads(DbContextOptionsBuilder, Func{EncryptedRead, Task})"/>
    public static DbContextOptionsBuilder<TContext> AuditEncryptedReads<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        Func<EncryptedRead, Task> handler
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).AuditEncryptedReads(handler);
}
