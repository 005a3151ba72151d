using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace EncryptedFields.Hosting;

/// <summary>One of the app's contexts that uses the keyring.</summary>
internal abstract class HostedContext(IServiceScopeFactory scopes)
{
    public abstract string Name { get; }

    public async Task<T> UseAsync<T>(Func<DatabaseFacade, Task<T>> work)
    {
        await using var scope = scopes.CreateAsyncScope();
        // A context from a factory does not belong to the scope.
        await using var context = Resolve(scope.ServiceProvider);
        return await work(context.Database);
    }

    public static async Task UseAllAsync(HostedContext[] contexts, Func<List<DatabaseFacade>, Task> work)
    {
        if (contexts is not [var first, .. var rest])
        {
            await work([]);
            return;
        }

        await first.UseAsync(async database =>
        {
            await UseAllAsync(rest, others => work([database, .. others]));
            return true;
        });
    }

    /// <summary>Makes connections of the context's kind to another database.</summary>
    public async Task<Func<DbConnection>> ConnectionsAsync(string connectionString)
    {
        var factory = await UseAsync(database => Task.FromResult(DbProviderFactories.GetFactory(database.GetDbConnection())));
        return () =>
        {
            var connection = factory?.CreateConnection()
                ?? throw new KeyringException(
                    "This provider cannot make a connection. Set EncryptedFieldsHostOptions.OwnerKeyStore in code."
                );
            connection.ConnectionString = connectionString;
            return connection;
        };
    }

    /// <summary>Makes connections like the context's own, which share no transaction with it and outlive it.</summary>
    public async Task<Func<DbConnection>> ConnectionsAsync()
    {
        var template = await UseAsync(database => Task.FromResult(Copy(database.GetDbConnection())));
        return () => Copy(template);
    }

    protected abstract DbContext Resolve(IServiceProvider services);

    // A clone keeps what a connection string omits: a hidden password, a token or a data source.
    private static DbConnection Copy(DbConnection connection)
    {
        if (connection is ICloneable cloneable)
        {
            return (DbConnection)cloneable.Clone();
        }

        var copy = DbProviderFactories.GetFactory(connection)?.CreateConnection()
            ?? throw new KeyringException(
                $"A {connection.GetType().Name} cannot be copied to reach the keyring's table. "
                    + "Set EncryptedFieldsHostOptions.Store in code."
            );
        copy.ConnectionString = connection.ConnectionString;
        return copy;
    }
}

internal sealed class HostedContext<TContext>(IServiceScopeFactory scopes) : HostedContext(scopes)
    where TContext : DbContext
{
    public override string Name => typeof(TContext).Name;

    protected override DbContext Resolve(IServiceProvider services) =>
        services.GetService<TContext>()
        ?? services.GetService<IDbContextFactory<TContext>>()?.CreateDbContext()
        ?? throw new FieldConfigurationException(
            $"{Name} is given to AddEncryptedFields but is not a service. Register it with AddDbContext<{Name}>."
        );
}
