using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace EncryptedFields.EntityFrameworkCore.Tests.Inventory;

/// <summary>Contexts that fail if anything asks for their database or their keys.</summary>
public static class Offline
{
    public static Keyring NoKeys(DbContext context) => throw new InvalidOperationException("The keyring was asked for.");

    public static DbContextOptionsBuilder Options(Provider provider) =>
        TestDatabase
            .Use(provider, provider == Provider.Sqlite ? "Data Source=:memory:" : "Host=127.0.0.1;Port=56100", TestOptions.New())
            .AddInterceptors(new NoConnections())
            .ReplaceService<IModelCacheKeyFactory, TestContext.CacheKeys>();

    public static TestContext Open(Provider provider, Action<ModelBuilder> model) =>
        new(Options(provider).UseEncryptedFields(NoKeys).Options, model);

    private sealed class NoConnections : DbConnectionInterceptor
    {
        public override InterceptionResult<DbConnection> ConnectionCreating(
            ConnectionCreatingEventData eventData,
            InterceptionResult<DbConnection> result
        ) => throw new InvalidOperationException("The database was asked for.");
    }
}
