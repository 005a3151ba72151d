using EncryptedFields.EntityFrameworkCore.Readiness;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A query for rows by their keys, which runs once for each batch of them.</summary>
/// <param name="filter">The condition on the keys.</param>
/// <param name="build">Makes the query from a form of that condition.</param>
/// <param name="settings">Its settings.</param>
/// <param name="requirements">What must hold of the rows.</param>
internal sealed class KeyedStatement(
    KeyFilter filter,
    Func<Expression, Expression> build,
    StatementSettings settings,
    params Requirement[] requirements
)
{
    private readonly Statement[] _forms = Array.ConvertAll(filter.Conditions, condition => new Statement(
        build(condition),
        settings,
        requirements
    ));

    public Statement Shortest => _forms[0];

    public IEnumerable<(Statement Statement, Dictionary<string, object?> Parameters)> Batches(IEnumerable<object?[]> keys) =>
        filter.Batches(keys).Select(batch => (_forms[batch.Condition], batch.Parameters));

    public async Task Read(ScanRun run, IEnumerable<object?[]> keys, Func<object?[], bool> take)
    {
        foreach (var (statement, parameters) in Batches(keys))
        {
            run.SetRemaining();
            await statement.Read(run, take, parameters).ConfigureAwait(false);
        }
    }
}
