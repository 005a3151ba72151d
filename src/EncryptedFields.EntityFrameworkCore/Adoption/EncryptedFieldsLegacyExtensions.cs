using EncryptedFields;
using EncryptedFields.EntityFrameworkCore;
using EncryptedFields.EntityFrameworkCore.Adoption;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Migrates a column that another library encrypted.</summary>
public static class EncryptedFieldsLegacyExtensions
{
    /// <summary>
    /// Reads a field's old values in another library's format. Writes use ours, and <c>ReencryptAsync</c> converts the
    /// rest; then remove this call.
    /// </summary>
    /// <param name="optionsBuilder">Options that also have <c>UseEncryptedFields</c>.</param>
    /// <param name="field">The generated field, such as <c>PatientEncryption.Ssn</c>.</param>
    /// <param name="format">The old format, with its keys.</param>
    public static DbContextOptionsBuilder UseLegacyFormat(
        this DbContextOptionsBuilder optionsBuilder,
        EncryptedField field,
        LegacyFormat format
    )
    {
        ArgumentNullException.ThrowIfNull(field);
        return optionsBuilder.UseLegacyFormat(field.Member, format);
    }

    /// <summary>The same for a field that is named as <c>Type.Property</c>, such as one from <c>IsEncrypted</c>.</summary>
    public static DbContextOptionsBuilder UseLegacyFormat(this DbContextOptionsBuilder optionsBuilder, string member, LegacyFormat format)
    {
        ArgumentNullException.ThrowIfNull(optionsBuilder);
        ArgumentNullException.ThrowIfNull(member);
        ArgumentNullException.ThrowIfNull(format);
        var earlier = optionsBuilder.Options.FindExtension<LegacyExtension>()?.Formats ?? [];
        var formats = new SortedDictionary<string, LegacyFormat>(earlier, StringComparer.Ordinal) { [member] = format };
        ((IDbContextOptionsBuilderInfrastructure)optionsBuilder).AddOrUpdateExtension(new LegacyExtension(formats));
        return optionsBuilder;
    }

    /// <inheritdoc cref="UseLegacyFormat(DbContextOptionsBuilder, EncryptedField, LegacyFormat)"/>
    public static DbContextOptionsBuilder<TContext> UseLegacyFormat<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        EncryptedField field,
        LegacyFormat format
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).UseLegacyFormat(field, format);

    /// <inheritdoc cref="UseLegacyFormat(DbContextOptionsBuilder, string, LegacyFormat)"/>
    public static DbContextOptionsBuilder<TContext> UseLegacyFormat<TContext>(
        this DbContextOptionsBuilder<TContext> optionsBuilder,
        string member,
        LegacyFormat format
    )
        where TContext : DbContext =>
        (DbContextOptionsBuilder<TContext>)((DbContextOptionsBuilder)optionsBuilder).UseLegacyFormat(member, format);
}
