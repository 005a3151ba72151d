using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Translation;

/// <summary>What a LINQ expression stands for, as far as encryption goes. Null stands for a plain value.</summary>
internal abstract record Shape
{
    /// <summary>The encrypted properties whose values decide whether two of these are equal. An entity's key decides alone.</summary>
    public IEnumerable<EncryptedProperty> Compared =>
        this switch
        {
            ValueShape value => [value.Property],
            TupleShape tuple => tuple.Members.Values.SelectMany(member => member?.Compared ?? []),
            SequenceShape sequence => sequence.Element?.Compared ?? [],
            RowShape { IsEntity: false } row => Within(row.Type),
            _ => [],
        };

    /// <summary>The encrypted properties of the entities in it, which play no part in whether two are equal.</summary>
    public IEnumerable<EncryptedProperty> OfEntities =>
        this switch
        {
            TupleShape tuple => tuple.Members.Values.SelectMany(member => member?.OfEntities ?? []),
            RowShape { IsEntity: true, Type: IEntityType entity } => WithOwned(entity),
            _ => [],
        };

    private static IEnumerable<EncryptedProperty> WithOwned(IEntityType entity) =>
        entity
            .GetDerivedTypesInclusive()
            .SelectMany(type =>
                type.GetNavigations()
                    .Where(navigation => navigation is { ForeignKey.IsOwnership: true, IsOnDependent: false })
                    .SelectMany(navigation => WithOwned(navigation.TargetEntityType))
                    .Concat(Within(type))
            );

    private static IEnumerable<EncryptedProperty> Within(ITypeBase type) =>
        type.GetProperties()
            .Select(EncryptedProperty.Of)
            .OfType<EncryptedProperty>()
            .Concat(type.GetComplexProperties().SelectMany(complex => Within(complex.ComplexType)));
}

/// <summary>An entity, owned or complex object.</summary>
internal sealed record RowShape(ITypeBase Type) : Shape
{
    public bool IsEntity => Type is IEntityType entity && entity.FindPrimaryKey() is not null && !entity.IsMappedToJson();
}

/// <summary>An encrypted value.</summary>
/// <param name="Property">Where it comes from.</param>
/// <param name="Owner">The object that it is read from, or null if it was passed along by a projection.</param>
/// <param name="IsMerged">Whether a set operation has mixed in the values of another column.</param>
internal sealed record ValueShape(EncryptedProperty Property, Expression? Owner, bool IsMerged = false) : Shape;

/// <summary>An object that the query itself makes.</summary>
internal sealed record TupleShape(Dictionary<string, Shape?> Members) : Shape;

/// <summary>A sequence, with its key if it is a group.</summary>
internal sealed record SequenceShape(Shape? Element, Shape? Key = null) : Shape;
