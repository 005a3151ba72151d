using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>What the app's query says of tracking, splitting and tags, for the queries that a scan makes from it.</summary>
internal sealed record StatementSettings(
    IEntityType AnyEntity,
    QueryTrackingBehavior Tracking,
    QuerySplittingBehavior? Splitting,
    string[] Tags
)
{
    /// <summary>Whether the rows are read as they come, even where the app's execution strategy would buffer them.</summary>
    public bool Streams { get; private init; }

    public StatementSettings ForDeciding =>
        this with
        {
            Tracking = QueryTrackingBehavior.NoTracking,
            Splitting = IsRelational ? QuerySplittingBehavior.SingleQuery : null,
            Streams = true,
        };

    private bool IsRelational { get; init; }

    public static StatementSettings Of(QueryCompilationContext compilation) =>
        new(
            compilation.Model.GetEntityTypes().First(),
            compilation.QueryTrackingBehavior,
            (compilation as RelationalQueryCompilationContext)?.QuerySplittingBehavior,
            [.. compilation.Tags]
        )
        {
            IsRelational = compilation is RelationalQueryCompilationContext,
        };

    /// <summary>A query that says all this. EF Core has no other way to take it.</summary>
    public Expression ToQuery()
    {
        var tracking = Tracking switch
        {
            QueryTrackingBehavior.TrackAll => nameof(EntityFrameworkQueryableExtensions.AsTracking),
            QueryTrackingBehavior.NoTracking => nameof(EntityFrameworkQueryableExtensions.AsNoTracking),
            _ => nameof(EntityFrameworkQueryableExtensions.AsNoTrackingWithIdentityResolution),
        };
        Type[] type = [AnyEntity.ClrType];
        Expression query = Expression.Call(
            typeof(EntityFrameworkQueryableExtensions),
            tracking,
            type,
            new EntityQueryRootExpression(AnyEntity)
        );
        if (Splitting is not null)
        {
            var splitting =
                Splitting == QuerySplittingBehavior.SplitQuery
                    ? nameof(RelationalQueryableExtensions.AsSplitQuery)
                    : nameof(RelationalQueryableExtensions.AsSingleQuery);
            query = Expression.Call(typeof(RelationalQueryableExtensions), splitting, type, query);
        }

        return Tags.Aggregate(query, (tagged, tag) =>
            Expression.Call(
                typeof(EntityFrameworkQueryableExtensions),
                nameof(EntityFrameworkQueryableExtensions.TagWith),
                type,
                tagged,
                Expression.Constant(tag)
            )
        );
    }
}
