using System.ComponentModel.DataAnnotations.Schema;
using EncryptedFields.EntityFrameworkCore.Model;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>Maps each <c>[Encrypted]</c> property as one column, even if EF Core knows no column for its type.</summary>
internal sealed class DiscoveryConvention
    : IEntityTypeAddedConvention,
        IEntityTypeBaseTypeChangedConvention,
        IComplexPropertyAddedConvention
{
    public void ProcessEntityTypeAdded(
        IConventionEntityTypeBuilder entityTypeBuilder,
        IConventionContext<IConventionEntityTypeBuilder> context
    ) => Discover(entityTypeBuilder.Metadata);

    public void ProcessEntityTypeBaseTypeChanged(
        IConventionEntityTypeBuilder entityTypeBuilder,
        IConventionEntityType? newBaseType,
        IConventionEntityType? oldBaseType,
        IConventionContext<IConventionEntityType> context
    ) => Discover(entityTypeBuilder.Metadata);

    public void ProcessComplexPropertyAdded(
        IConventionComplexPropertyBuilder propertyBuilder,
        IConventionContext<IConventionComplexPropertyBuilder> context
    ) => Discover(propertyBuilder.Metadata.ComplexType);

    private static void Discover(IConventionTypeBase type)
    {
        foreach (var property in Declaration.AllOf(type.ClrType).Select(declaration => declaration.Property))
        {
            if (
                !property.CanWrite
                || property.IsDefined(typeof(NotMappedAttribute), inherit: true)
                || type.FindMember(property.Name) is not null
            )
            {
                continue;
            }

            if (type is IConventionEntityType entity)
            {
                entity.Builder.Property(property, fromDataAnnotation: true);
            }
            else
            {
                ((IConventionComplexType)type).Builder.Property(property, fromDataAnnotation: true);
            }
        }
    }
}
