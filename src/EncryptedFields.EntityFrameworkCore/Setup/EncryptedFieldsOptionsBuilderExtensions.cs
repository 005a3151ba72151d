using EncryptedFields;
using EncryptedFields.EntityFrameworkCore;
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
        return Use(optionsBuilder, new EncryptionExtension(new KeyringChoice(_ => keyring, MayVary: false)));
    }

    /// <summary>
    /// Encrypts every <c>[Encrypted]</c> property with one keyring that is opened when first needed, so design time needs none.
    /// </summary>
    public static DbContextOptionsBuilder UseEncryptedFields(this DbContextOptionsBuilder optionsBuilder, Lazy<Keyring> keyring)
    {
        ArgumentNullException.ThrowIfNull(keyring);
        return Use(optionsBuilder, new EncryptionExtension(new KeyringChoice(_ => keyring.Value, MayVary: false)));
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
        return Use(optionsBuilder, new EncryptionExtension(new KeyringChoice(getKeyring, MayVary: true)));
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
        return (DbContextOptionsBuilder<TContext>)
            ((DbContextOptionsBuilder)optionsBuilder).UseEncryptedFields(context => getKeyring((TContext)context));
    }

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

    private static DbContextOptionsBuilder Use<TExtension>(DbContextOptionsBuilder optionsBuilder, TExtension extension)
        where TExtension : class, IDbContextOptionsExtension
    {
        ArgumentNullException.ThrowIfNull(optionsBuilder);
        SetupWatcher.Start();
        ((IDbContextOptionsBuilderInfrastructure)optionsBuilder).AddOrUpdateExtension(extension);
        return optionsBuilder;
    }
}
