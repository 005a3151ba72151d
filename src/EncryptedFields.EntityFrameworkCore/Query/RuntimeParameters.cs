using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// The parameters that running a compiled query adds to the app's own. EF Core throws if one is there already
/// (QueryCompilationContext.cs), so they are taken out before the query runs again.
/// </summary>
internal sealed class RuntimeParameters(QueryContext context)
{
    private readonly string[] _given = [.. context.Parameters.Keys];

    public void Forget()
    {
        foreach (var name in context.Parameters.Keys.Except(_given).ToList())
        {
            context.Parameters.Remove(name);
        }
    }
}
