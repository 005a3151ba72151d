using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.PlaintextColumns;
using EncryptedFields.EntityFrameworkCore.Rows;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>Runs the guard on the finished SQL tree.</summary>
internal sealed class GuardingPostprocessorFactory(
    Undecorated<IQueryTranslationPostprocessorFactory> inner,
    QueryTranslationPostprocessorDependencies dependencies,
    QueryPlanner planner
) : IQueryTranslationPostprocessorFactory
{
    public QueryTranslationPostprocessor Create(QueryCompilationContext queryCompilationContext) =>
        new Postprocessor(inner.Value.Create(queryCompilationContext), dependencies, queryCompilationContext, planner);

    private sealed class Postprocessor(
        QueryTranslationPostprocessor inner,
        QueryTranslationPostprocessorDependencies dependencies,
        QueryCompilationContext compilation,
        QueryPlanner planner
    ) : QueryTranslationPostprocessor(dependencies, compilation)
    {
        public override Expression Process(Expression query)
        {
            var plan = planner.Current;
            plan.WasGuarded = true;
            if (plan.TakeOver is not null)
            {
                return query;
            }

            query = inner.Process(query);
            plan.IsSequence = query is ShapedQueryExpression { ResultCardinality: ResultCardinality.Enumerable };
            plan.MayBeAudited = ModelFields.Of(QueryCompilationContext.Model).FirstAudited is not null || plan.Roots.Exists(HasAudit);
            plan.TracksEntities =
                plan.MayBeAudited
                && QueryCompilationContext.QueryTrackingBehavior == QueryTrackingBehavior.TrackAll
                && EntityShapers.AreIn(query);
            if (QueryCompilationContext is not RelationalQueryCompilationContext relational)
            {
                plan.Requirements.Clear();
                return query;
            }

            if (!plan.IsOwn)
            {
                SqlGuard.Check(query, relational, plan);
                OtherRows.AddTo(plan);
            }

            // The types of SqlQuery<T> are not in the model.
            if (ModelFields.Of(relational.Model).WithPlaintextColumn.Length > 0 || plan.Roots.Exists(HasPlaintextColumn))
            {
                query = new PlaintextColumnReader(planner.Context).Visit(query);
            }

            query = NotedConditions.AddTo(query, relational.Model);
            return LongJsonMembers.Rewrite(ExtraColumnReader.Rewrite(query, planner.Context), planner.Context);
        }

        private static bool HasAudit(EntityQueryRootExpression root) =>
            root.EntityType.GetFlattenedProperties().Any(property => EncryptedProperty.Of(property)?.Options.Audit == true);

        private static bool HasPlaintextColumn(EntityQueryRootExpression root) =>
            root.EntityType.GetFlattenedProperties().Any(property => PlaintextColumnMapping.Find(property) is not null);
    }
}
