using System.Collections.Concurrent;
using System.Data.Common;
using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.KeyTable;
using EncryptedFields.EntityFrameworkCore.Mapping;
using EncryptedFields.EntityFrameworkCore.Owners;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Setup;

/// <summary>Gives a context the owners' keys. Like the keyring, they play no part in its identity.</summary>
internal sealed class OwnerExtension(Func<OwnerKeys?> getOwners) : IDbContextOptionsExtension, IOwnerOption
{
    private static readonly ConditionalWeakTable<OwnerKeys, ConcurrentDictionary<(string, string), bool>> CheckedDatabases = [];

    public DbContextOptionsExtensionInfo Info => field ??= new KeyFreeInfo(this, "OwnerKeys");

    public OwnerKeys? GetOwners(DbContext context)
    {
        var owners = getOwners();
        if (owners?.Rows.Store is TableOwnerKeyStore table)
        {
            var data = context.GetService<IRelationalConnection>().DbConnection;
            var places = CheckedDatabases.GetOrCreateValue(owners);
            if (!places.ContainsKey((data.DataSource, data.Database)))
            {
                EnsureApart(context, data, table);
                places[(data.DataSource, data.Database)] = true;
            }
        }

        return owners;
    }

    public void ApplyServices(IServiceCollection services) =>
        services.AddSingleton<IRelationalCommandBuilderFactory, LookAheadCommand.Factory>();

    public void Validate(IDbContextOptions options)
    {
        if (options.FindExtension<EncryptionExtension>() is null)
        {
            throw new FieldConfigurationException("UseOwnerKeys needs UseEncryptedFields, whose keyring makes the indexes. Add that call.");
        }
    }

    private static void EnsureApart(DbContext context, DbConnection data, TableOwnerKeyStore table)
    {
        using var keys = table.Connect();
        if (Providers.KindOf(keys) != DatabaseKind.Sqlite)
        {
            if (keys.GetType() == data.GetType() && keys.Database == data.Database && ServerOf(keys) == ServerOf(data))
            {
                context
                    .GetService<IDiagnosticsLogger<DbLoggerCategory.Model.Validation>>()
                    .Warn(
                        EncryptedFieldsEventId.OwnerKeysBesideData,
                        "The owners' keys are in the same database as the data, so its backups hold the keys that an erasure "
                            + "destroys. Move them."
                    );
            }
        }
        else if (
            data.DataSource is not ("" or ":memory:")
            && keys.DataSource != ""
            && Path.GetFullPath(keys.DataSource) == Path.GetFullPath(data.DataSource)
        )
        {
            throw new FieldConfigurationException(
                "The owners' keys are in the same SQLite file as the data, where making a key would wait for the save's own lock. "
                    + "Give them another."
            );
        }
    }

    // Npgsql has a DataSource only while it is open.
    private static string ServerOf(DbConnection connection)
    {
        var settings = new DbConnectionStringBuilder { ConnectionString = connection.ConnectionString };
        return string.Join(
            ' ',
            ((string[])["Host", "Server", "Data Source", "Port"])
                .Select(name => settings.TryGetValue(name, out var value) ? value : null)
                .OfType<object>()
        );
    }
}
