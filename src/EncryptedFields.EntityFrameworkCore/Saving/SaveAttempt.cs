using EncryptedFields.EntityFrameworkCore.Commits;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Rows;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>One try at a save, with what its batches share.</summary>
internal sealed class SaveAttempt(KeyScope scope, bool async, CancellationToken cancellationToken)
{
    private readonly Dictionary<IColumnBase, RelationalTypeMapping> _storedMappings = [];
    private readonly Dictionary<EncryptedField, object> _markers = [];
    private (IReadOnlyModificationCommand? Chosen, IReadOnlyModificationCommand Sealed) _last;
    private bool? _isInAppTransaction;
    private int _addedParameters;

    public KeyScope Scope { get; } = scope;

    public ModelFields Fields { get; } = ModelFields.Of(scope.Context.Model);

    public bool Async { get; } = async;

    public CancellationToken CancellationToken { get; } = cancellationToken;

    public GeneratedKeys GeneratedKeys { get; } = new();

    public Call Call => new(Async, CancellationToken);

    public OwnerWrites OwnerWrites => field ??= new OwnerWrites(this);

    public SecondStep SecondStep => field ??= new SecondStep(this);

    /// <summary>Only a relational provider has this.</summary>
    public DirectSql Sql => field ??= new DirectSql(Scope.Context, Async, CancellationToken);

    /// <summary>Whether a batch has run outside any transaction, as under <c>AutoTransactionBehavior.Never</c>.</summary>
    public bool HasCommitted { get; set; }

    /// <summary>Whether EF Core undoes the whole save if a batch in a transaction throws (BatchExecutor.cs).</summary>
    public bool IsUndoneOnFailure => _isInAppTransaction == false || new AppTransaction(Sql).HasSavepoints;

    /// <summary>Whether a batch was made in a transaction of the app's.</summary>
    public bool IsInAppTransaction => _isInAppTransaction == true;

    /// <summary>Notes whose transaction the save is in. EF Core makes the first batch before it begins one of its own.</summary>
    public void BeforeBatch()
    {
        _isInAppTransaction ??= Sql.IsInTransaction;
        _addedParameters = 0;
        if (Fields.TiedToRows.Count > 0)
        {
            StandIns.Of(Scope).AreAllowed = true;
        }
    }

    /// <summary>A command as the provider is to get it. One that a full batch has refused comes again at once.</summary>
    public IReadOnlyModificationCommand Sealed(IReadOnlyModificationCommand command)
    {
        if (_last.Chosen != command)
        {
            _last = (command, SealedCommand.For(command, this));
        }

        return _last.Sealed;
    }

    /// <summary>A column's mapping without its converter.</summary>
    public RelationalTypeMapping StoredMappingOf(IColumnBase column, EncryptedField field)
    {
        if (!_storedMappings.TryGetValue(column, out var mapping))
        {
            var type = field.IsBinary ? typeof(byte[]) : typeof(string);
            _storedMappings[column] = mapping = Scope
                .Context.GetService<IRelationalTypeMappingSource>()
                .FindMapping(type, column.StoreType)!;
        }

        return mapping;
    }

    public object MarkerOf(EncryptedField field) =>
        _markers.TryGetValue(field, out var marker) ? marker : _markers[field] = field.GetMarker(Scope.Keyring);

    public string NextParameterName() => $"encrypted{_addedParameters++}";
}
