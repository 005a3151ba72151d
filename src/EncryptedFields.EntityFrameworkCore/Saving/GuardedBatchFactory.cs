using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Update;
using Microsoft.EntityFrameworkCore.Update.Internal;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Wraps the provider's batches, in the saves of a model that has encrypted properties.</summary>
internal sealed class GuardedBatchFactory(Saver saver, Undecorated<IModificationCommandBatchFactory> provider)
    : IModificationCommandBatchFactory
{
#pragma warning disable EF1001 // The preparer takes its factory from this record (CommandBatchPreparer.cs).
    /// <summary>An app's <c>ReplaceService</c> drops the decorator, so the service that asks for batches is given it too.</summary>
    public static void AddTo(IServiceCollection services)
    {
        services.Decorate<IModificationCommandBatchFactory, GuardedBatchFactory>();
        services.Substitute<ICommandBatchPreparer, CommandBatchPreparerDependencies>(provider =>
        {
            var dependencies = provider.GetRequiredService<CommandBatchPreparerDependencies>();
            var factory = dependencies.ModificationCommandBatchFactory;
            return factory is GuardedBatchFactory
                ? dependencies
                : dependencies with
                {
                    ModificationCommandBatchFactory = new GuardedBatchFactory(
                        provider.GetRequiredService<Saver>(),
                        new(_ => factory, provider)
                    ),
                };
        });
    }
#pragma warning restore EF1001

    public ModificationCommandBatch Create()
    {
        var batch = provider.Value.Create();
        if (saver.Current is not { Fields.All.Length: > 0 } attempt)
        {
            return batch;
        }

        attempt.BeforeBatch();
        return new GuardedBatch(batch, attempt);
    }
}
