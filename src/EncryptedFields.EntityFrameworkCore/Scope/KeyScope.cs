using EncryptedFields.EntityFrameworkCore.Auditing;

namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>
/// The keyring of one query or save. Converters are cached with the model and cannot see their context, so they find
/// it here, and only while EF Core is running on that context's behalf.
/// </summary>
internal sealed class KeyScope(DbContext context, NonceBatch? nonces = null)
{
    private static readonly AsyncLocal<KeyScope?> Ambient = new();

    private ExecutionContext? _outer;
    private ExecutionContext? _inner;
    private Dictionary<Type, object?>? _features;

    public static KeyScope? Current => Ambient.Value;

    public DbContext Context { get; } = context;

    public NonceBatch? Nonces { get; } = nonces;

    public KeyringChoice Choice => field ??= KeyringChoice.Of(Context);

    public Keyring Keyring
    {
        get => field ??= GetKeyring();
        init;
    }

    /// <summary>The owners' keys that this query or save has loaded.</summary>
    public OwnerSession Owners => field ??= IsLongLived ? RequireOwners().Shared : new OwnerSession(RequireOwners());

    /// <summary>Whether it goes through whole tables, on several threads, and so must hold no owner's key by itself.</summary>
    public bool IsLongLived { get; init; }

    /// <summary>How a query's rows are read ahead, to load their owners' keys.</summary>
    public LookAhead LookAhead { get; init; }

    /// <summary>What a query has read of audited fields. Null if its model has none, and for work that gives the app no value.</summary>
    public ReadLog? Reads { get; init; }

    /// <summary>Whether values are encrypted here to be stored.</summary>
    public bool Writes { get; init; }

    /// <summary>In a scope that <see cref="Writes"/>, the keys that wrote when it first needed the keyring.</summary>
    public KeyView? WritingKeys { get; private set; }

    public static KeyScope Require(EncryptedField field) =>
        Current
        ?? throw new FieldConfigurationException(
            $"{field.Member} was converted outside a query or save of a context with UseEncryptedFields, so it has no keyring. "
                + "Add that call; in a bulk loader or raw SQL, encrypt with the field's own Encrypt(keyring, value)."
        );

    /// <summary>Hides the current scope from code that must not see a keyring.</summary>
    public static Entered Suspend()
    {
        var entered = new Entered(null, Current, wasSuppressed: false);
        Ambient.Value = null;
        return entered;
    }

    /// <summary>What a feature keeps for the length of this query or save. It is made when first asked for.</summary>
    public T? Feature<T>(Func<DbContext, T?> create)
        where T : class
    {
        _features ??= [];
        if (!_features.TryGetValue(typeof(T), out var feature))
        {
            feature = create(Context);
            _features.Add(typeof(T), feature);
        }

        return (T?)feature;
    }

    /// <summary>
    /// Makes this the current scope. Setting an <see cref="AsyncLocal{T}"/> allocates, and this runs for every row, so
    /// the execution context that results is kept and put back while the caller's stays the same.
    /// </summary>
    public Entered Enter()
    {
        // With flow suppressed, the work after an await would find the scope of whoever ended the wait, which may be another context's.
        var wasSuppressed = ExecutionContext.IsFlowSuppressed();
        if (wasSuppressed)
        {
            ExecutionContext.RestoreFlow();
        }

        var outer = ExecutionContext.Capture();
        var entered = new Entered(this, Current, wasSuppressed);
        if (outer is not null && outer == _outer)
        {
            ExecutionContext.Restore(_inner!);
        }
        else
        {
            Ambient.Value = this;
            _outer = outer;
            _inner = ExecutionContext.Capture();
        }

        return entered;
    }

    /// <summary>Refuses to go on if converters would find another scope than this, or none.</summary>
    public void EnsureCurrent()
    {
        if (Current != this)
        {
            throw new FieldConfigurationException(
                $"A save of {Context.GetType().Name} lost its keyring on the way, and was stopped. "
                    + "Remove the interceptor or service that replaces the ExecutionContext."
            );
        }
    }

    private OwnerKeys RequireOwners() =>
        IOwnerOption.Find(Context)
        ?? throw new FieldConfigurationException(
            $"{Context.GetType().Name} has no owners' keys, which fields with KeyPer need. Call UseOwnerKeys on its options."
        );

    private Keyring GetKeyring()
    {
        var keyring = Choice.GetKeyring(Context)
            ?? throw new KeyringException(
                $"The function given to UseEncryptedFields gave no keyring for {Context.GetType().Name}. Make it return one."
            );
        WritingKeys = Writes ? keyring.GetWritingView() : null;
        return keyring;
    }

    internal readonly struct Entered(KeyScope? scope, KeyScope? previous, bool wasSuppressed) : IDisposable
    {
        public void Dispose()
        {
            if (scope is { _outer: { } outer } && ExecutionContext.Capture() == scope._inner && previous != scope)
            {
                ExecutionContext.Restore(outer);
            }
            else
            {
                // Something inside set a value of its own, which must survive.
                Ambient.Value = previous;
            }

            if (wasSuppressed)
            {
                _ = ExecutionContext.SuppressFlow();
            }
        }
    }
}
