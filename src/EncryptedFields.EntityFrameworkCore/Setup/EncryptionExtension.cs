using EncryptedFields.EntityFrameworkCore.Choices;
using EncryptedFields.EntityFrameworkCore.Constraints;
using EncryptedFields.EntityFrameworkCore.Logging;
using EncryptedFields.EntityFrameworkCore.Mapping;
using EncryptedFields.EntityFrameworkCore.Migrations;
using EncryptedFields.EntityFrameworkCore.PlaintextColumns;
using EncryptedFields.EntityFrameworkCore.Query;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Rows;
using EncryptedFields.EntityFrameworkCore.Saving;
using EncryptedFields.EntityFrameworkCore.Scans;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Services;
using EncryptedFields.EntityFrameworkCore.SqlWarnings;
using EncryptedFields.EntityFrameworkCore.Watcher;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Setup;

/// <summary>Adds our services to EF Core. The keyring plays no part in its identity, so all keyrings share one model.</summary>
internal sealed class EncryptionExtension(KeyringChoice choice) : IDbContextOptionsExtension, IKeyringOption
{
    private static readonly Type[] Decorated =
    [
        typeof(IDatabase),
        typeof(IQueryTranslationPreprocessorFactory),
        typeof(IQueryTranslationPostprocessorFactory),
    ];

    public KeyringChoice Choice { get; } = choice;

    public DbContextOptionsExtensionInfo Info => field ??= new KeyFreeInfo(this, "EncryptedFields");

    public void ApplyServices(IServiceCollection services)
    {
        new EntityFrameworkRelationalServicesBuilder(services)
            .TryAdd<IConventionSetPlugin, EncryptionConventionPlugin>()
            .TryAdd<IConventionSetPlugin, ConstraintPlugin>()
            .TryAdd<IConventionSetPlugin, ChoiceConvention>()
            .TryAdd<IMethodCallTranslatorPlugin, StoredColumn>()
            .TryAdd<IMethodCallTranslatorPlugin, DatabaseRank>();
        // EF Core shares these services between contexts, so the choice comes from each context's own options.
        services.AddScoped(provider => provider.GetRequiredService<IDbContextOptions>().FindExtension<EncryptionExtension>()!.Choice);
        services.AddScoped<QueryPlanner>();
        services.AddScoped<Saver>();
        services.AddScoped<TransactionClock>();
        services.AddScoped<IInterceptor>(provider => provider.GetRequiredService<TransactionClock>());
        services.AddScoped<QueryLogger>();
        services.AddScoped<IDiagnosticsLogger<DbLoggerCategory.Query>>(provider => provider.GetRequiredService<QueryLogger>());
        services.AddScoped<IDiagnosticsLogger<DbLoggerCategory.ChangeTracking>, ChangeLogger>();
        services.Decorate<IDatabase, EncryptingDatabase>();
        services.Decorate<IQueryTranslationPreprocessorFactory, RewritingPreprocessorFactory>();
        services.Decorate<IQueryTranslationPostprocessorFactory, GuardingPostprocessorFactory>();
        services.Decorate<IMigrationsModelDiffer, GuardingModelDiffer>();
        services.Decorate<IModelRuntimeInitializer, NullableColumnsInitializer>();
        services.Decorate<IMigrationsAssembly, ValidatingMigrations>();
        GuardedBatchFactory.AddTo(services);
        NotingMaterializerSource.AddTo(services);
        WarningCommandBuilder.AddTo(services);

        // The in-memory provider's creator casts the database service to its own type (InMemoryDatabaseCreator.cs).
        services.Exempt<IDatabaseCreator, IDatabase>();
    }

    public void Validate(IDbContextOptions options)
    {
        var core = options.FindExtension<CoreOptionsExtension>();
        if (core?.InternalServiceProvider is not null)
        {
            throw new FieldConfigurationException(
                "UseEncryptedFields cannot be combined with UseInternalServiceProvider, which skips the services that encrypt. "
                    + "Remove UseInternalServiceProvider."
            );
        }

        if (FindDropped([.. core?.ReplacedServices?.Keys.Select(key => key.Item1) ?? []]) is { } replaced)
        {
            throw new FieldConfigurationException(
                $"UseEncryptedFields cannot be combined with ReplaceService<{replaced.Name}, ...>, which drops a service that "
                    + "keeps encrypted columns safe. Use an interceptor, or wrap the service instead of replacing it."
            );
        }

        if (options.FindExtension<PlaintextExtension>() is not null)
        {
            throw new FieldConfigurationException(
                "UseEncryptedFields and StoreEncryptedFieldsAsPlaintext contradict each other. Remove one."
            );
        }
    }

    // Batches are wrapped in two ways, so that the app may replace either service.
    private static Type? FindDropped(Type[] replaced) =>
        replaced.Contains(typeof(IModificationCommandBatchFactory)) && replaced.Contains(typeof(ICommandBatchPreparer))
            ? typeof(ICommandBatchPreparer)
            : Array.Find(replaced, Decorated.Contains);
}
