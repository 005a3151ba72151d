using EncryptedFields;
using EncryptedFields.EntityFrameworkCore;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Owners;
using EncryptedFields.EntityFrameworkCore.Watcher;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Encrypts a property that cannot carry the attribute, and tells which properties are encrypted.</summary>
public static class EncryptedFieldsPropertyExtensions
{
    /// <summary>Encrypts the property, as <c>[Encrypted]</c> would. A conversion on it is applied first.</summary>
    public static PropertyBuilder IsEncrypted(this PropertyBuilder propertyBuilder, EncryptedFieldOptions? options = null) =>
        Request(propertyBuilder, propertyBuilder.Metadata, options);

    /// <inheritdoc cref="IsEncrypted(PropertyBuilder, EncryptedFieldOptions)"/>
    public static PropertyBuilder<TProperty> IsEncrypted<TProperty>(
        this PropertyBuilder<TProperty> propertyBuilder,
        EncryptedFieldOptions? options = null
    ) => Request(propertyBuilder, propertyBuilder.Metadata, options);

    /// <inheritdoc cref="IsEncrypted(PropertyBuilder, EncryptedFieldOptions)"/>
    public static ComplexTypePropertyBuilder IsEncrypted(
        this ComplexTypePropertyBuilder propertyBuilder,
        EncryptedFieldOptions? options = null
    ) => Request(propertyBuilder, propertyBuilder.Metadata, options);

    /// <inheritdoc cref="IsEncrypted(PropertyBuilder, EncryptedFieldOptions)"/>
    public static ComplexTypePropertyBuilder<TProperty> IsEncrypted<TProperty>(
        this ComplexTypePropertyBuilder<TProperty> propertyBuilder,
        EncryptedFieldOptions? options = null
    ) => Request(propertyBuilder, propertyBuilder.Metadata, options);

    /// <inheritdoc cref="IsEncrypted(PropertyBuilder, EncryptedFieldOptions)"/>
    public static ComplexCollectionTypePropertyBuilder IsEncrypted(
        this ComplexCollectionTypePropertyBuilder propertyBuilder,
        EncryptedFieldOptions? options = null
    ) => Request(propertyBuilder, propertyBuilder.Metadata, options);

    /// <inheritdoc cref="IsEncrypted(PropertyBuilder, EncryptedFieldOptions)"/>
    public static ComplexCollectionTypePropertyBuilder<TProperty> IsEncrypted<TProperty>(
        this ComplexCollectionTypePropertyBuilder<TProperty> propertyBuilder,
        EncryptedFieldOptions? options = null
    ) => Request(propertyBuilder, propertyBuilder.Metadata, options);

    /// <summary>Makes the property name its row's owner, as <see cref="KeyOwnerAttribute"/> would.</summary>
    public static PropertyBuilder IsKeyOwner(this PropertyBuilder propertyBuilder, string kind, string? within = null) =>
        propertyBuilder.HasAnnotation(Annotations.KeyOwner, OwnerMapping.Describe(propertyBuilder.Metadata, kind, within));

    /// <summary>Whether a property of a finished model is encrypted, so that audit code can leave its value out.</summary>
    public static bool IsEncrypted(this IReadOnlyProperty property) => property.FindAnnotation(Annotations.Field) is not null;

    private static TBuilder Request<TBuilder>(TBuilder builder, IMutableProperty property, EncryptedFieldOptions? options)
    {
        SetupWatcher.Start();
        property.SetAnnotation(Annotations.Requested, options ?? property[Annotations.Requested] ?? true);
        return builder;
    }
}
