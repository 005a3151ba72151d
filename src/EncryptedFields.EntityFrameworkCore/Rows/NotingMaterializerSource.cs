using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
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
        return parameters.StructuralType is IEntityType entity && !entity.IsMappedToJson()
            ? new Noter().AddNotes(materializer)
            : materializer;
    }

    public Func<MaterializationContext, object> GetMaterializer(IEntityType entityType) => inner.GetMaterializer(entityType);

    public Func<MaterializationContext, object> GetMaterializer(IComplexType complexType) => inner.GetMaterializer(complexType);

    public Func<MaterializationContext, object> GetEmptyMaterializer(IEntityType entityType) => inner.GetEmptyMaterializer(entityType);

    public Func<MaterializationContext, object> GetEmptyMaterializer(IComplexType complexType) => inner.GetEmptyMaterializer(complexType);

    private sealed class Noter : ExpressionVisitor
    {
        private static readonly MethodInfo ReadMethod = Microsoft
            .EntityFrameworkCore
            .Infrastructure
            .ExpressionExtensions
            .ValueBufferTryReadValueMethod;

        private readonly List<(RowBinding Binding, ParameterExpression Variable, Expression Note)> _notes = [];

        public Expression AddNotes(Expression materializer)
        {
            var noted = Visit(materializer);
            return _notes.Count == 0
                ? materializer
                : Expression.Block(
                    _notes.Select(note => note.Variable),
                    [.. _notes.Select(note => Expression.Assign(note.Variable, note.Note)), noted]
                );
        }

        protected override Expression VisitMethodCall(MethodCallExpression node)
        {
            if (
                node is not { Method.IsGenericMethod: true, Arguments: [var row, _, ConstantExpression { Value: IProperty read }] }
                || node.Method.GetGenericMethodDefinition() != ReadMethod
                || EncryptedProperty.Of(read) is not { Field.NeedsRow: true } property
            )
            {
                return base.VisitMethodCall(node);
            }

            var leave = Expression.Call(NoteOf(property.Binding, row), nameof(RowNote.Leave), null);
            return Expression.Call(typeof(RowNote), nameof(RowNote.After), [node.Type], leave, node);
        }

        // Fields that are tied to the same keys share a note.
        private ParameterExpression NoteOf(RowBinding binding, Expression row)
        {
            if (_notes.Find(note => note.Binding.IsSameAs(binding)).Variable is { } shared)
            {
                return shared;
            }

            var keys = binding.Keys.Select(key =>
                row.CreateValueBufferReadValueExpression(key.ClrType.WithNull(), key.GetIndex(), key).As(typeof(object))
            );
            var create = Expression.New(
                typeof(RowNote).GetConstructors()[0],
                Expression.Constant(binding),
                Expression.NewArrayInit(typeof(object), keys)
            );
            _notes.Add((binding, Expression.Variable(typeof(RowNote), "note"), create));
            return _notes[^1].Variable;
        }
    }
}
