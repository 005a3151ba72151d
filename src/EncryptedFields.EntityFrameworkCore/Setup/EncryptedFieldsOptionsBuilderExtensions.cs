using EncryptedFields;
using EncryptedFields.EntityFrameworkCore;
using EncryptedFields.EntityFrameworkCore.Scans;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Setup;
using EncryptedFields.EntityFrameworkCore.Watcher;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Turns field encryption on for a context.</summary>
public static class EncryptedFieldsOptionsBuilderExtensions
{
    /// <summary>Encrypts every <c>[Encrypted]</c> property with a keyring. Call it before or after the provider.</summary>
    public static DbContextOptionsBuilder UseEncryptedFields(this DbContextOptionsBuilder optionsBuilder, Keyring keyring)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        return Choose(optionsBuilder, new KeyringChoice(_ => keyring, ChoiceKind.Keyring, keyring));
    }

    /// <summary>
    /// Encrypts every <c>[Encrypted]</c> property with one keyring that is opened when first needed, so design time needs none.
    /// Create it with <see cref="LazyThreadSafetyMode.PublicationOnly"/>, or one failure to open is remembered for good.
    /// </summary>
    public static DbContextOptionsBuilder UseEncryptedFields(this DbContextOptionsBuilder optionsBuilder, Lazy<Keyring> keyring)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        return Choose(optionsBuilder, KeyringChoice.From(keyring));
    }

    /// <summary>
    /// Encrypts every <c>[Encrypted]</c> property with the keyring that a function gives. It is asked once for each
    /// query or save that needs a key, so a pooled context can change tenants. A search passes over other keyrings' rows.
    /// </summary>
    public static DbContextOptionsBuilder UseEncryptedFields(
        this DbContextOptionsBuilder optionsBuilder,
        Func<DbContext, Keyring> getKeyring
    )
    {
        ArgumentNullException.ThrowIfNull(getKeyring);
        return Choose(optionsBuilder, new KeyringChoice(getKeyring, ChoiceKind.Function, getKeyring));
    }

    /// <inheritdoc cref="UseEncryptedFields(DbContextOptionsBuilder, Keyring)"/>
    public static DbContextOptionsBuilder<TContext> UseEncryptedFields<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        Keyring keyring
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).UseEncryptedFields(keyring);

    /// <inheritdoc cref="UseEncryptedFields(DbContextOptionsBuilder, Lazy{Keyring})"/>
    public static DbContextOptionsBuilder<TContext> UseEncryptedFields<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        Lazy<Keyring> keyring
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).UseEncryptedFields(keyring);

    /// <inheritdoc cref="UseEncryptedFields(DbContextOptionsBuilder, Func{DbContext, Keyring})"/>
    public static DbContextOptionsBuilder<TContext> UseEncryptedFields<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        Func<TContext, Keyring> getKeyring
    )
        where TContext : DbContext
    {
        ArgumentNullException.ThrowIfNull(getKeyring);
        var choice = new KeyringChoice(context => getKeyring((TContext)context), ChoiceKind.Function, getKeyring);
        return (DbContextOptionsBuilder<TContext>)Choose(optionsBuilder, choice);
    }

    /// <summary>Gives the context the keys that its fields with <c>KeyPer</c> are under.</summary>
    public static DbContextOptionsBuilder UseOwnerKeys(this DbContextOptionsBuilder optionsBuilder, OwnerKeys owners)
    {
        ArgumentNullException.ThrowIfNull(owners);
        return Use(optionsBuilder, new OwnerExtension(() => owners));
    }

    /// <inheritdoc cref="UseOwnerKeys(DbContextOptionsBuilder, OwnerKeys)"/>
    public static DbContextOptionsBuilder<TContext> UseOwnerKeys<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        OwnerKeys owners
    )
        where TContext : DbContext => (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).UseOwnerKeys(owners);

    /// <summary>Sets how many candidates a scan may read, in place of 100,000. A query's own <c>WithScanLimit</c> comes first.</summary>
    public static DbContextOptionsBuilder UseScanLimit(this DbContextOptionsBuilder optionsBuilder, int limit)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(limit);
        return Use(optionsBuilder, new ScanLimitExtension(limit));
    }

    /// <inheritdoc cref="UseScanLimit(DbContextOptionsBuilder, int)"/>
    public static DbContextOptionsBuilder<TContext> UseScanLimit<TContext>(this DbContextOptionsBuilder<TContext> optionsBuilder, int limit)
        where TContext : DbContext => (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).UseScanLimit(limit);

    /// <summary>
    /// Lets a context without <c>UseEncryptedFields</c> map <c>[Encrypted]</c> properties as ordinary columns, which
    /// stores them in <b>plaintext</b>. It is for a database that is meant to hold them so.
    /// </summary>
    public static DbContextOptionsBuilder StoreEncryptedFieldsAsPlaintext(this DbContextOptionsBuilder optionsBuilder) =>
        Use(optionsBuilder, new PlaintextExtension());

    /// <inheritdoc cref="StoreEncryptedFieldsAsPlaintext(DbContextOptionsBuilder)"/>
    public static DbContextOptionsBuilder<TContext> StoreEncryptedFieldsAsPlaintext<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).StoreEncryptedFieldsAsPlaintext();

    internal static DbContextOptionsBuilder Choose(DbContextOptionsBuilder optionsBuilder, KeyringChoice choice)
    {
        ArgumentNullException.ThrowIfNull(optionsBuilder);
        var earlier = optionsBuilder.Options.FindExtension<EncryptionExtension>()?.Choice;
        return Use(optionsBuilder, new EncryptionExtension(choice.Over(earlier)));
    }

    private static DbContextOptionsBuilder Use<TExtension>(DbContextOptionsBuilder optionsBuilder, TExtension extension)
        where TExtension : class, IDbContextOptionsExtension
    {
        ArgumentNullException.ThrowIfNull(optionsBuilder);
        SetupWatcher.Start();
        ((IDbContextOptionsBuilderInfrastructure)optionsBuilder).AddOrUpdateExtension(extension);
        return optionsBuilder;
    }
}
