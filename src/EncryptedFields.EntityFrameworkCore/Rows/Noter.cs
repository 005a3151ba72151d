using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Rows;

/// <summary>Makes code that reads a row leave a <see cref="RowNote"/> before each value that is tied to it.</summary>
internal sealed class Noter : ExpressionVisitor
{
    private static readonly MethodInfo ReadMethod = Microsoft
        .EntityFrameworkCore
        .Infrastructure
        .ExpressionExtensions
        .ValueBufferTryReadValueMethod;

    private readonly List<(RowBinding Binding, ParameterExpression Variable, Expression Note)> _notes = [];

    /// <summary>Null unless a node reads an encrypted property from the row that is its first argument.</summary>
    public static EncryptedProperty? PropertyReadBy(Expression node) =>
        node is MethodCallExpression { Method.IsGenericMethod: true, Arguments: [_, _, ConstantExpression { Value: IProperty read }] } call
        && call.Method.GetGenericMethodDefinition() == ReadMethod
            ? EncryptedProperty.Of(read)
            : null;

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
        if (PropertyReadBy(node) is not { Field.NeedsRow: true } property)
        {
            return base.VisitMethodCall(node);
        }

        var leave = Expression.Call(NoteOf(property.Binding, node.Arguments[0]), nameof(RowNote.Leave), null);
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
