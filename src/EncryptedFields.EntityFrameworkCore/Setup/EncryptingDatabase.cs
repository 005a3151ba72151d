using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Auditing;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Query;
using EncryptedFields.EntityFrameworkCore.Saving;
using EncryptedFields.EntityFrameworkCore.Scans;
using EncryptedFields.EntityFrameworkCore.SqlWarnings;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Setup;

/// <summary>Takes over every save and query. It runs after the app's interceptors, so it sees the final values.</summary>
internal sealed class EncryptingDatabase(ICurrentDbContext current) : IDatabase
{
    private Saver Saver => field ??= current.Context.GetService<Saver>();

    public int SaveChanges(IList<IUpdateEntry> entries)
    {
        CheckSetup();
        return Saver.Save(entries, async: false, default).GetAwaiter().GetResult();
    }

    public Task<int> SaveChangesAsync(IList<IUpdateEntry> entries, CancellationToken cancellationToken = default)
    {
        CheckSetup();
        return Saver.Save(entries, async: true, cancellationToken);
    }

    public Func<QueryContext, TResult> CompileQuery<TResult>(Expression query, bool async)
    {
        CheckSetup();
        var planner = current.Context.GetService<QueryPlanner>();
        RawSqlWarning.Check(current.Context, query);
        query = ScanLimit.Remove(query, out var limit);
        try
        {
            return planner.Compile<TResult>(query, async, QueryPlanner.UsualKeysPerSearch).Execute;
        }
        catch (EncryptedQueryException refusal) when (refusal.Field is { Options.Scannable: true } field)
        {
            return ScanCompiler.Compile<TResult>(planner, query, async, field, limit);
        }
    }

    [System.Diagnostics.CodeAnalysis.Experimental("EF9100")]
    public Expression<Func<QueryContext, TResult>> CompileQueryExpression<TResult>(Expression query, bool async) =>
        throw new EncryptedQueryException(
            "Precompiled queries skip the step that supplies the keyring. Run 'dotnet ef dbcontext optimize' without --precompile-queries."
        );

    private void CheckSetup()
    {
        var fields = ModelFields.Of(current.Context.Model);
        fields.EnsureMapped();
        LegacyExtension.Check(current.Context);
        if (fields.FirstAudited is { } audited)
        {
            _ = AuditExtension.Require(current.Context, audited);
        }
    }
}
