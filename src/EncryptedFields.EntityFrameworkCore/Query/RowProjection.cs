using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Rows;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Search;
using EncryptedFields.EntityFrameworkCore.Translation;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Query;

/// <summary>
/// Reads values that are tied to their rows in a query's final <c>Select</c>, where no entity is built. Each is taken from the database as
/// it is stored, beside its row's key, and opened on the client. Audited values are selected beside their keys too.
/// </summary>
internal sealed class RowProjection(QueryShapes shapes, IServerRewriter server, ClientValues values)
{
    private static readonly ConditionalWeakTable<IComplexType, Func<MaterializationContext, object>> Materializers = [];

    /// <summary>The value of a property, in a type that can be null.</summary>
    public Expression Value(EncryptedProperty property, Expression owner)
    {
        var entity = server.Rewrite(shapes.EntityOf(owner) ?? throw Refusals.Unbound(property.Field));
        return Value(property, server.Rewrite(owner), entity);
    }

    /// <summary>The same value. If it is audited, its row is named wherever the query has the key at hand.</summary>
    public Expression Audited(Expression value, EncryptedProperty property, Expression owner) =>
        property.Options.Audit && KeyOfRow(owner) is { } key ? AuditedRows.Naming(value, property, key) : value;

    /// <summary>Null unless a node is a complex object with such a value, or a holder, which EF Core reads for a reload.</summary>
    public Expression? TryWhole(Expression node)
    {
        if (shapes.AsAccess(node) is not var (owner, name) || shapes[owner] is not RowShape row || row.Type.IsMappedToJson())
        {
            return null;
        }

        if (shapes[node] is RowShape { Type: IComplexType complex } && FirstNeedingRow(complex, node) is { } member)
        {
            return Complex(complex, node, server.Rewrite(shapes.EntityOf(node) ?? throw Refusals.Unbound(member.Field)), member);
        }

        if (row.Type.FindProperty(name) is not { } read || EncryptedProperty.Of(read) is not { Column: HolderColumn column } property)
        {
            return null;
        }

        var noted = WithKeys(node.Type, node, property, server.Rewrite(owner), (holder, note) =>
        {
            column.NoteRow(holder, note.BindingIn(KeyScope.Require(property.Field)));
            return holder;
        });
        return Audited(noted, property, owner);
    }

    /// <summary>Whether the database is to work with such a complex object, by giving a mapped member of it or by comparing it.</summary>
    public bool LooksIntoWhole(Expression node)
    {
        if (Equality.Match(node) is { } equality)
        {
            return HoldsOne(equality.Left) || HoldsOne(equality.Right);
        }

        return shapes.AsAccess(node) is var (owner, name)
            && HoldsOne(owner)
            && (((RowShape)shapes[owner]!).Type.FindMember(name) is not null || name == nameof(Nullable<>.HasValue));
    }

    private static EncryptedProperty? FirstIn(IComplexType complex) =>
        complex.GetFlattenedProperties().Select(EncryptedProperty.Of).FirstOrDefault(property => property?.Column is RowColumn);

    private static EncryptedProperty? FirstAuditedIn(IComplexType complex) =>
        complex.IsMappedToJson() || complex.GetFlattenedComplexProperties().Any(inner => inner.ComplexType.IsMappedToJson())
            ? null
            : complex.GetFlattenedProperties().Select(EncryptedProperty.Of).FirstOrDefault(property => property?.Options.Audit == true);

    private static Expression Given(Expression read) => ClientSide.Of(read.As(read.Type.WithNull())).As(typeof(object));

    private static object? Open(EncryptedProperty property, object stored, RowNote note) =>
        property.Column is HolderColumn holders
            ? holders.Open(stored, KeyScope.Require(property.Field).Keyring, note.BindingIn(KeyScope.Current!))
            : RowNote.After(note.Leave(), ((RowColumn)property.Column).Read(stored));

    // As in EF Core's own materializer, an optional object is there if a required member of it is, or else if any is.
    private static object? Build(IComplexType complex, IProperty[] members, object?[] read, DbContext context)
    {
        var required = Array.FindIndex(members, member => !member.IsNullable && member.DeclaringType == complex);
        var isAbsent =
            required >= 0 ? read[required] is null : complex.ComplexProperty.IsNullable && read.SkipLast(1).All(value => value is null);
        if (isAbsent || read[^1] is null)
        {
            return null;
        }

        var row = new object?[members.Max(member => member.GetIndex()) + 1];
        for (var at = 0; at < members.Length; at++)
        {
            row[members[at].GetIndex()] = read[at];
        }

        var materialize = Materializers.GetOrAdd(
            complex,
            static (complex, context) => context.GetService<IStructuralTypeMaterializerSource>().GetMaterializer(complex),
            context
        );
        return materialize(new MaterializationContext(new ValueBuffer(row), context));
    }

    private bool HoldsOne(Expression node) =>
        shapes[node] is RowShape { Type: IComplexType complex } && FirstNeedingRow(complex, node) is not null;

    private EncryptedProperty? FirstNeedingRow(IComplexType complex, Expression node) =>
        FirstIn(complex) ?? (FirstAuditedIn(complex) is { } audited && KeyOfRow(node) is not null ? audited : null);

    // A subquery would have to run again for its key, and JSON has no key that SQL can select.
    private Expression? KeyOfRow(Expression owner)
    {
        var entity = shapes.EntityOf(owner);
        while (shapes[entity] is RowShape row && row.Type.IsMappedToJson())
        {
            entity = shapes.AsAccess(entity!)?.Owner;
        }

        var key = shapes[entity] is RowShape { Type: IEntityType type }
            ? AuditedRows.KeyOf(type, part => Given(Linq.Read(server.Rewrite(entity!), part)))
            : null;
        return key?.Contains(part => part is MethodCallExpression call && call.IsOperator()) == false ? key : null;
    }

    private Expression Value(EncryptedProperty property, Expression owner, Expression entity)
    {
        var mapped = Linq.Read(owner, property.Property);
        var stored = property.Column is RowColumn ? StoredColumn.Unopened(mapped, property.Field) : mapped;
        return WithKeys(property.ValueType.WithNull(), stored, property, entity, (value, note) => Open(property, value, note));
    }

    // A missing row has neither a value nor a key.
    private Expression WithKeys(
        Type type,
        Expression stored,
        EncryptedProperty property,
        Expression entity,
        Func<object, RowNote, object?> open
    ) =>
        OnClient(
            type,
            _ => read => read[^1] is { } value ? open(value, new RowNote(property.Binding, read)) : null,
            [
                .. property.Binding.Keys.Select(key => Given(Linq.Read(entity, key))),
                .. StoredColumn.KeepingMappings(stored, property).Select(Given),
                Given(stored),
            ]
        );

    private Expression Complex(IComplexType complex, Expression node, Expression entity, EncryptedProperty tied)
    {
        if (complex.GetFlattenedComplexProperties().Any(inner => inner.ComplexType.IsMappedToJson()))
        {
            throw Refusals.Refuse(
                tied.Field,
                "its object cannot be selected whole while it also holds JSON. Select the entity or the members"
            );
        }

        IProperty[] members = [.. complex.GetFlattenedProperties()];
        var depth = complex.ComplexProperty.ComplexPath().Count + 1;
        var reads = members.Select(member =>
        {
            var owner = member.ComplexPath().Skip(depth).Cast<IPropertyBase>().Aggregate(server.Rewrite(node), Linq.Read);
            var property = EncryptedProperty.Of(member);
            var value = property?.Column is RowColumn ? Value(property, owner, entity).As(typeof(object)) : Given(Linq.Read(owner, member));
            return property is null ? value : Audited(value, property, node);
        });
        var presence = Given(Linq.Read(entity, tied.Entity.FindPrimaryKey()?.Properties[0] ?? tied.Binding.Keys[0]));
        return OnClient(node.Type.WithNull(), query => read => Build(complex, members, read, query.Context), [.. reads, presence])
            .As(node.Type);
    }

    private MethodCallExpression OnClient(Type type, Func<QueryContext, Func<object?[], object?>> compute, Expression[] inputs) =>
        Expression.Call(
            typeof(ClientCall),
            nameof(ClientCall.Run),
            [type],
            values.Add(typeof(Func<object?[], object?>), compute),
            Expression.NewArrayInit(typeof(object), inputs)
        );
}
