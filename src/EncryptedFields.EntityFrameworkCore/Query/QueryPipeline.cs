using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>Runs our LINQ pass after EF Core's own, when query filters, navigations and projections have been inlined.</summary>
internal sealed class RewritingPreprocessorFactory(
    Undecorated<IQueryTranslationPreprocessorFactory> inner, QueryTranslationPreprocessorDependencies dependencies, QueryPlanner planner)
    : IQueryTranslationPreprocessorFactory
{
    public QueryTranslationPreprocessor Create(QueryCompilationContext queryCompilationContext) =>
        new Preprocessor(inner.Value.Create(queryCompilationContext), dependencies, queryCompilationContext, planner.Current);

    private sealed class Preprocessor(
        QueryTranslationPreprocessor inner, QueryTranslationPreprocessorDependencies dependencies, QueryCompilationContext compilation, QueryPlan plan)
        : QueryTranslationPreprocessor(dependencies, compilation)
    {
        public override Expression Process(Expression query)
        {
            plan.WasRewritten = true;
            try
            {
                query = inner.Process(query);
            }
            catch (InvalidOperationException) when (FindFlattened(query) is { } list)
            {
                throw Refusals.Use(list, "make rows of its elements");
            }

            return QueryRewriter.Rewrite(query, QueryCompilationContext, plan);
        }

        // EF Core gives up on SelectMany over an encrypted list before our pass can say why.
        private EncryptedField? FindFlattened(Expression query)
        {
            var shapes = new QueryShapes(query, QueryCompilationContext.Model);
            return query.Nodes().OfType<MethodCallExpression>()
                .Where(call => call is { Method.Name: nameof(Queryable.SelectMany), Arguments.Count: > 1 })
                .Select(call => (shapes[call.Arguments[1].AsLambda()?.Body] as ValueShape)?.Property.Field)
                .FirstOrDefault(field => field is not null);
        }
    }
}

/// <summary>Runs the guard on the finished SQL tree.</summary>
internal sealed class GuardingPostprocessorFactory(
    Undecorated<IQueryTranslationPostprocessorFactory> inner, QueryTranslationPostprocessorDependencies dependencies, QueryPlanner planner)
    : IQueryTranslationPostprocessorFactory
{
    public QueryTranslationPostprocessor Create(QueryCompilationContext queryCompilationContext) =>
        new Postprocessor(inner.Value.Create(queryCompilationContext), dependencies, queryCompilationContext, planner);

    private sealed class Postprocessor(
        QueryTranslationPostprocessor inner, QueryTranslationPostprocessorDependencies dependencies, QueryCompilationContext compilation, QueryPlanner planner)
        : QueryTranslationPostprocessor(dependencies, compilation)
    {
        public override Expression Process(Expression query)
        {
            var plan = planner.Current;
            query = inner.Process(query);
            plan.IsSequence = query is ShapedQueryExpression { ResultCardinality: ResultCardinality.Enumerable };
            plan.WasGuarded = true;
            if (QueryCompilationContext is RelationalQueryCompilationContext)
            {
                SqlGuard.Check(query, QueryCompilationContext.Model, plan);
                if (query is ShapedQueryExpression && LegacyExtension.Of(planner.Context) is { } legacy)
                {
                    query = new CompanionReader(legacy, planner.Context.GetService<ISqlExpressionFactory>()).Visit(query);
                }
            }
            else
            {
                plan.Needs.Clear();
            }

            return query;
        }
    }
}
