using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Rows;

/// <summary>Where a query builds an entity, leaves a <see cref="RowNote"/> before each read of a value that is tied to its row.</summary>
internal sealed class NotingMaterializerSource(IStructuralTypeMaterializerSource inner) : IStructuralTypeMaterializerSource
{
    /// <summary>Only queries get it. The change tracker builds entities too, from values that are decrypted already.</summary>
    public static void AddTo(IServiceCollection services) =>
        services.Substitute<IShapedQueryCompilingExpressionVisitorFactory, ShapedQueryCompilingExpressionVisitorDependencies>(provider =>
        {
            var dependencies = provider.GetRequiredService<ShapedQueryCompilingExpressionVisitorDependencies>();
            return dependencies.TypeMappingSource is IRelationalTypeMappingSource
                ? dependencies with
                {
                    EntityMaterializerSource = new NotingMaterializerSource(dependencies.EntityMaterializerSource),
                }
                : dependencies;
        });

    public Expression CreateMaterializeExpression(
        StructuralTypeMaterializerSourceParameters parameters,
        Expression materializationExpression
    )
    {
        var materializer = inner.CreateMaterializeExpression(parameters, materializationExpression);
        if (ModelFields.Of(parameters.StructuralType.Model).FirstAudited is not null)
        {
            materializer = new AuditNoter(parameters.StructuralType as IEntityType).AddNotes(materializer);
        }

        return parameters.StructuralType is IEntityType entity && !entity.IsMappedToJson()
            ? new Noter().AddNotes(materializer)
            : materializer;
    }

    public Func<MaterializationContext, object> GetMaterializer(IEntityType entityType) => inner.GetMaterializer(entityType);

    public Func<MaterializationContext, object> GetMaterializer(IComplexType complexType) => inner.GetMaterializer(complexType);

    public Func<MaterializationContext, object> GetEmptyMaterializer(IEntityType entityType) => inner.GetEmptyMaterializer(entityType);

    public Func<MaterializationContext, object> GetEmptyMaterializer(IComplexType complexType) => inner.GetEmptyMaterializer(complexType);
}
