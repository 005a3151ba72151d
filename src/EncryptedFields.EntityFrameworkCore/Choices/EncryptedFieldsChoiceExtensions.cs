using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Watcher;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Makes sure that no column is left in plaintext because nobody thought of it.</summary>
public static class EncryptedFieldsChoiceExtensions
{
    /// <summary>
    /// Refuses the model, with the whole list, if a text or binary property outside a key is neither <c>[Encrypted]</c> nor
    /// <c>[NotEncrypted]</c>. The finished model is checked, so the call may stand anywhere in <c>OnModelCreating</c>.
    /// </summary>
    public static ModelBuilder RequireEncryptionChoice(this ModelBuilder modelBuilder)
    {
        ArgumentNullException.ThrowIfNull(modelBuilder);
        SetupWatcher.Start();
        return modelBuilder.HasAnnotation(Annotations.ChoiceRequired, true);
    }

    /// <summary>Records that the property is stored in plaintext on purpose, as <c>[NotEncrypted]</c> would.</summary>
    /// <param name="propertyBuilder">The property's builder.</param>
    /// <param name="reason">Why it needs no encryption. The inventory shows it.</param>
    public static PropertyBuilder IsNotEncrypted(this PropertyBuilder propertyBuilder, string? reason = null) =>
        Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static PropertyBuilder<TProperty> IsNotEncrypted<TProperty>(
        this PropertyBuilder<TProperty> propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static ComplexTypePropertyBuilder IsNotEncrypted(this ComplexTypePropertyBuilder propertyBuilder, string? reason = null) =>
        Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static ComplexTypePropertyBuilder<TProperty> IsNotEncrypted<TProperty>(
        this ComplexTypePropertyBuilder<TProperty> propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static ComplexCollectionTypePropertyBuilder IsNotEncrypted(
        this ComplexCollectionTypePropertyBuilder propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static ComplexCollectionTypePropertyBuilder<TProperty> IsNotEncrypted<TProperty>(
        this ComplexCollectionTypePropertyBuilder<TProperty> propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static PrimitiveCollectionBuilder IsNotEncrypted(this PrimitiveCollectionBuilder propertyBuilder, string? reason = null) =>
        Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static PrimitiveCollectionBuilder<TProperty> IsNotEncrypted<TProperty>(
        this PrimitiveCollectionBuilder<TProperty> propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static ComplexTypePrimitiveCollectionBuilder IsNotEncrypted(
        this ComplexTypePrimitiveCollectionBuilder propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    /// <inheritdoc cref="IsNotEncrypted(PropertyBuilder, string)"/>
    public static ComplexTypePrimitiveCollectionBuilder<TProperty> IsNotEncrypted<TProperty>(
        this ComplexTypePrimitiveCollectionBuilder<TProperty> propertyBuilder,
        string? reason = null
    ) => Mark(propertyBuilder, propertyBuilder.Metadata, reason);

    private static TBuilder Mark<TBuilder>(TBuilder builder, IMutableProperty property, string? reason)
    {
        property.SetAnnotation(Annotations.NotEncrypted, reason ?? property[Annotations.NotEncrypted] ?? "");
        return builder;
    }
}
