using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>Rows that a query searches and that are not a table's own: raw SQL, a function, a view or a table's history.</summary>
internal interface IRowSource
{
    Requirement Requirement { get; }

    /// <summary>What tells these rows from those of other arguments. Null if the arguments cannot be compared.</summary>
    string? Identify(QueryContext query);

    /// <summary>Reports each value that is not null, with the required companion.</summary>
    Task Read(QueryContext query, Action<object, string?> report, bool async);
}
