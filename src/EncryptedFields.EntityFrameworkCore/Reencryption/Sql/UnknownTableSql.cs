using Microsoft.EntityFrameworkCore;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Any other database, which is not written to.</summary>
internal sealed class UnknownTableSql(DbContext context, TablePlan plan) : TableSql(context, plan)
{
    private readonly string? _provider = context.Database.ProviderName;

    public override Task<string?> FindObstacle(CancellationToken cancellationToken) =>
        Task.FromResult<string?>(
            $"How {_provider} locks rows is not known. Load the entities, mark the properties as modified and call SaveChanges."
        );
}
