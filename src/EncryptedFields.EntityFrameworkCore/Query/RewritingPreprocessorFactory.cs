using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Services;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>Runs our LINQ pass after EF Core's own, when query filters, navigations and projections have been inlined.</summary>
internal sealed class RewritingPreprocessorFactory(
    Undecorated<IQueryTranslationPreprocessorFactory> inner,
    QueryTranslationPreprocessorDependencies dependencies,
    QueryPlanner planner
) : IQueryTranslationPreprocessorFactory
{
    public QueryTranslationPreprocessor Create(QueryCompilationContext queryCompilationContext) =>
        new Preprocessor(inner.Value.Create(queryCompilationContext), dependencies, queryCompilationContext, planner);

    private sealed class Preprocessor(
        QueryTranslationPreprocessor inner,
        QueryTranslationPreprocessorDependencies dependencies,
        QueryCompilationContext compilation,
        QueryPlanner planner
    ) : QueryTranslationPreprocessor(dependencies, compilation)
    {
        public override Expression Process(Expression query)
        {
            var plan = planner.Current;
            plan.WasRewritten = true;
            if (plan.Preprocessed is { } preprocessed)
            {
                // This step takes AsNoTracking and its like into the compilation (QueryableMethodNormalizingExpressionVisitor.cs).
                inner.NormalizeQueryableMethod(query);
                Array.ForEach(preprocessed.Requirements, plan.Require);
                return QueryRewriter.Run(preprocessed.Query, QueryCompilationContext, planner);
            }

            try
            {
                query = inner.Process(query);
            }
            catch (InvalidOperationException) when (FindFlattened(query) is { } list)
            {
                throw Refusals.Use(list, "make rows of its elements");
            }

            return plan.TakeOver?.Invoke(query, QueryCompilationContext)
                ?? (plan.IsOwn ? query : QueryRewriter.Run(query, QueryCompilationContext, planner));
        }

        // EF Core gives up on SelectMany over an encrypted list (NavigationExpandingExpressionVisitor.cs) before our pass can say why.
        private EncryptedField? FindFlattened(Expression query)
        {
            var shapes = new QueryShapes(query, QueryCompilationContext.Model);
            return query
                .Nodes()
                .OfType<MethodCallExpression>()
                .Where(call => call is { Method.Name: nameof(Queryable.SelectMany), Arguments.Count: > 1 })
                .Select(call => (shapes[call.Arguments[1].AsLambda()?.Body] as ValueShape)?.Property.Field)
                .FirstOrDefault(field => field is not null);
        }
    }
}
