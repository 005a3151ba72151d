using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Query;
using EncryptedFields.EntityFrameworkCore.Saving;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Setup;

/// <summary>Supplies the keyring to every save and query. It runs after the app's interceptors, so it sees the final values.</summary>
internal sealed class EncryptingDatabase(ICurrentDbContext current) : IDatabase
{
    private IDatabase Inner => field ??= current.Context.GetService<Undecorated<IDatabase>>().Value;

    public int SaveChanges(IList<IUpdateEntry> entries)
    {
        using var nonces = new NonceBatch();
        var scope = Begin(nonces);
        using var entered = scope.Enter();
        try
        {
            SavePreparation.Run(scope, entries);
            UniqueValues.Align(scope, entries, async: false, default).GetAwaiter().GetResult();
            return Inner.SaveChanges(entries);
        }
        catch (Exception error) when (WrappedErrors.WrapsOurs(error))
        {
            throw WrappedErrors.Unwrap(error);
        }
    }

    public async Task<int> SaveChangesAsync(IList<IUpdateEntry> entries, CancellationToken cancellationToken = default)
    {
        using var nonces = new NonceBatch();
        var scope = Begin(nonces);
        using var entered = scope.Enter();
        try
        {
            SavePreparation.Run(scope, entries);
            await UniqueValues.Align(scope, entries, async: true, cancellationToken).ConfigureAwait(false);
            return await Inner.SaveChangesAsync(entries, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error) when (WrappedErrors.WrapsOurs(error))
        {
            throw WrappedErrors.Unwrap(error);
        }
    }

    public Func<QueryContext, TResult> CompileQuery<TResult>(Expression query, bool async)
    {
        CheckSetup();
        return current.Context.GetService<QueryPlanner>().Compile<TResult>(query, async, QueryPlanner.UsualKeysPerSearch).Execute;
    }

    [System.Diagnostics.CodeAnalysis.Experimental("EF9100")]
    public Expression<Func<QueryContext, TResult>> CompileQueryExpression<TResult>(Expression query, bool async) =>
        throw new EncryptedQueryException(
            "Precompiled queries skip the step that supplies the keyring. Run 'dotnet ef dbcontext optimize' without --precompile-queries."
        );

    private KeyScope Begin(NonceBatch nonces)
    {
        CheckSetup();
        return new KeyScope(current.Context, nonces);
    }

    private void CheckSetup()
    {
        ModelFields.Of(current.Context.Model).EnsureMapped();
        LegacyExtension.Check(current.Context);
    }
}
