namespace EncryptedFields.EntityFrameworkCore.SqlWarnings;

/// <summary>
/// Tells what one statement does with a column. It is no parser: it knows the few uses that suit a ciphertext, which are to select it,
/// count it and test it for null, and takes any other mention for a comparison or a write.
/// </summary>
internal sealed class SqlStatement(SqlToken[] tokens)
{
    private SqlToken this[int at] => at >= 0 && at < tokens.Length ? tokens[at] : SqlToken.End;

    private IEnumerable<int> Positions => Enumerable.Range(0, tokens.Length);

    /// <summary>The statements that read or write rows.</summary>
    public static IEnumerable<SqlStatement> In(SqlToken[] tokens)
    {
        var start = 0;
        foreach (var end in Enumerable.Range(0, tokens.Length + 1).Where(at => at == tokens.Length || tokens[at].Is(";")))
        {
            if (end > start && !tokens[start].Is("CREATE", "ALTER", "DROP", "COMMENT", "GRANT", "REVOKE", "ANALYZE", "VACUUM"))
            {
                yield return new SqlStatement(tokens[start..end]);
            }

            start = end + 1;
        }
    }

    /// <param name="table">The column's table.</param>
    /// <param name="column">The column.</param>
    /// <param name="isTable">Whether a name is that of a table in the model.</param>
    public bool ComparesOrSets(string table, string column, Func<string, bool> isTable) =>
        Array.Exists(tokens, token => token.Names(table))
        && Positions.Any(at =>
            (this[at].Names(table) && FillsEveryColumn(at))
            || (this[at].Names(column) && IsColumn(at) && !IsOfAnotherTable(at, table, isTable) && !IsHarmless(at))
        );

    private bool FillsEveryColumn(int table)
    {
        var before = this[StartOf(table) - 1];
        return (before.Is("INTO", "INSERT") && this[table + 1].Is("VALUES", "VALUE", "SELECT", "WITH", "TABLE"))
            || (before.Is("COPY") && this[table + 1].Is("FROM"));
    }

    // Not a qualifier, function, alias or table that is spelled like the column.
    private bool IsColumn(int at) => !this[at + 1].Is(".", "(") && !this[StartOf(at) - 1].Is("AS", "FROM", "JOIN", "INTO");

    private bool IsOfAnotherTable(int at, string table, Func<string, bool> isTable)
    {
        if (!this[at - 1].Is("."))
        {
            return false;
        }

        var qualifier = this[at - 2].Text;
        var meanings = Positions
            .Where(other => this[other].Names(qualifier) && !this[other + 1].Is("."))
            .Select(alias => this[alias - (this[alias - 1].Is("AS") ? 2 : 1)].Text)
            .Append(qualifier)
            .Where(isTable)
            .ToList();
        return meanings.Count > 0 && !meanings.Contains(table, StringComparer.OrdinalIgnoreCase);
    }

    private bool IsHarmless(int at)
    {
        var start = StartOf(at);
        var isNullTest = this[at + 1].Is("IS") && this[at + (this[at + 2].Is("NOT") ? 3 : 2)].Is("NULL");
        var isCounted = this[start - 2].Is("COUNT", "COUNT_BIG") && this[start - 1].Is("(") && this[at + 1].Is(")");
        return isNullTest || isCounted || (BeginsItem(start) && EndsItem(at) && IsInResultList(start));
    }

    private bool BeginsItem(int start) =>
        this[start - 1].Is(",", "SELECT", "RETURNING", "OUTPUT")
        || this[start - 2].Is("TOP")
        || (this[start - 4].Is("TOP") && this[start - 1].Is(")"));

    // A word after it is its alias, or starts the next clause.
    private bool EndsItem(int at) =>
        this[at + 1].Is(",", ")", ";")
        || (this[at + 1].IsName && !this[at + 1].Is("LIKE", "ILIKE", "IN", "NOT", "IS", "BETWEEN", "GLOB", "REGEXP", "SIMILAR"));

    // Goes back to the keyword that begins the clause, passing over whatever is in parentheses.
    private bool IsInResultList(int start)
    {
        var depth = 0;
        for (var at = start - 1; at >= 0 && depth >= 0; at--)
        {
            depth += this[at].Is(")") ? 1 : 0;
            depth -= this[at].Is("(") ? 1 : 0;
            if (depth == 0 && this[at].Is("SELECT", "RETURNING", "OUTPUT", "BY", "SET", "UPDATE"))
            {
                return this[at].Is("SELECT", "RETURNING", "OUTPUT");
            }
        }

        return false;
    }

    /// <summary>Where a name begins, with its qualifiers.</summary>
    private int StartOf(int at)
    {
        while (this[at - 1].Is("."))
        {
            at -= 2;
        }

        return at;
    }
}
