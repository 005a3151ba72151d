using EncryptedFields.EntityFrameworkCore.Commits;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>One try at a save, with what its batches share.</summary>
internal sealed class SaveAttempt(KeyScope scope, bool async, CancellationToken cancellationToken)
{
    private bool? _isInAppTransaction;
    private int _addedParameters;

    public KeyScope Scope { get; } = scope;

    public ModelFields Fields { get; } = ModelFields.Of(scope.Context.Model);

    public bool Async { get; } = async;

    public CancellationToken CancellationToken { get; } = cancellationToken;

    public GeneratedKeys GeneratedKeys { get; } = new();

    /// <summary>Only a relational provider has this.</summary>
    public DirectSql Sql => field ??= new DirectSql(Scope.Context, Async, CancellationToken);

    /// <summary>Whether a batch has run outside any transaction, as under <c>AutoTransactionBehavior.Never</c>.</summary>
    public bool HasCommitted { get; set; }

    /// <summary>Whether EF Core undoes the whole save if a batch in a transaction throws (BatchExecutor.cs).</summary>
    public bool IsUndoneOnFailure => _isInAppTransaction == false || GuardedWrite.UsesSavepoints(Sql);

    /// <summary>Notes whose transaction the save is in. EF Core makes the first batch before it begins one of its own.</summary>
    public void BeforeBatch() => _isInAppTransaction ??= Sql.IsInTransaction;

    public string NextParameterName() => $"encrypted{_addedParameters++}";
}
