using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore.Logging;

/// <summary>Leaves literals out of the two messages that print a whole query as it is compiled.</summary>
internal sealed class QueryLogger(IDiagnosticsLogger<DbLoggerCategory.Infrastructure> shared, ILoggerFactory factory)
    : RedactingLogger<DbLoggerCategory.Query>(shared, factory)
{
    // Those of the query that is being compiled. Few apps log these events, so they are found on demand.
    private Lazy<QueryLiterals>? _literals;

    /// <summary>Whether the query is one that a scan has made. Its limit on unordered rows is ours, and no mistake of the app's.</summary>
    public bool IsPartOfScan { get; set; }

    /// <summary>Compiles a query, with its literals hidden from the log and from EF Core's translation errors.</summary>
    public TResult Compiling<TResult>(Expression query, IModel model, Func<TResult> compile)
    {
        var outer = _literals;
        var literals = new Lazy<QueryLiterals>(() => new QueryLiterals(query, model));
        _literals = literals;
        try
        {
            return compile();
        }
        catch (InvalidOperationException error) when (literals.Value.Hide(error) is { } hidden)
        {
            throw hidden;
        }
        finally
        {
            _literals = outer;
        }
    }

    protected override bool IsSilenced(EventId id) => IsPartOfScan && id == CoreEventId.RowLimitingOperationWithoutOrderByWarning;

    protected override bool MayHoldPlaintext(EventId id) =>
        id == CoreEventId.QueryCompilationStarting || id == CoreEventId.QueryExecutionPlanned;

    protected override EventData Redact(EventDefinitionBase definition, EventData data) =>
        data is QueryExpressionEventData query && _literals is { } literals
            ? new QueryExpressionEventData(
                definition,
                (_, _) => literals.Value.Hide(query.ToString()),
                query.Context,
                query.Expression,
                query.ExpressionPrinter
            )
            : data;
}
