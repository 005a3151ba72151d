using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>An encrypted property of a finished model, with what saves and queries need to know about it.</summary>
internal sealed class EncryptedProperty
{
    private readonly int? _maxLength;

    private EncryptedProperty(IProperty property, FieldColumn column)
    {
        Property = property;
        Column = column;
        Path = [.. property.ComplexPath().Cast<IComplexProperty>()];
        Entity = property.DeclaringType.ContainingEntityType;
        Companions = Companion.AllOf(property, column);
        Plaintext = property[Annotations.PlaintextProperty] is string name ? Entity.GetProperty(name) : null;
        Binding = new RowBinding(property, column);
        _maxLength = property[Annotations.MaxLength] as int?;
    }

    /// <summary>The property that maps the column. For a <see cref="HolderColumn"/>, that is the holder.</summary>
    public IProperty Property { get; }

    public FieldColumn Column { get; }

    public IEntityType Entity { get; }

    /// <summary>The complex properties between the entity and the property.</summary>
    public IComplexProperty[] Path { get; }

    public Companion[] Companions { get; }

    /// <summary>The shadow property, on the entity, that maps its <c>PlaintextColumn</c>. A value there is the row's value.</summary>
    public IProperty? Plaintext { get; }

    /// <summary>Whether values are written to that column, and null to its own.</summary>
    public bool WritesPlaintextColumn => Plaintext is not null && Options.WritePlaintext;

    public RowBinding Binding { get; }

    public ColumnSite[] Sites => field ??= ColumnSite.Of(this);

    /// <inheritdoc cref="EncryptedField{T}.GetFormerDeclarations"/>
    public UntypedField[] FormerDeclarations => field ??= Column.Values.GetFormerDeclarations();

    public EncryptedField Field => Column.Field;

    public EncryptedFieldOptions Options => Field.Options;

    /// <summary>The type of the property as the app declares it.</summary>
    public Type ValueType => Column.DeclaredType(Property);

    /// <summary>Whether writing it takes more than its converter.</summary>
    public bool NeedsPreparing => Column is HolderColumn || Companions.Length > 0 || _maxLength is not null || Plaintext is not null;

    public static EncryptedProperty? Of(IProperty property) =>
        property[Annotations.Field] is null ? null : property.GetOrAddRuntimeAnnotationValue("EncryptedFields:Property", Create, property);

    /// <summary>What the mapped property holds in an entry. It is null too where a complex object on the way is.</summary>
    public object? CurrentValueIn(IUpdateEntry entry)
    {
        foreach (var complex in Path)
        {
            if (entry.GetCurrentValue(complex) is null)
            {
                return null;
            }
        }

        return entry.GetCurrentValue(Property);
    }

    /// <summary>The database can check only the length of the ciphertext, so the declared limit is enforced here.</summary>
    public void CheckLength(object? fieldValue)
    {
        if (StoredValues.LengthOf(fieldValue) > _maxLength)
        {
            throw new EncryptionException(
                $"The value for {Field.Member} is longer than its MaxLength of {_maxLength}. Shorten it, or raise the limit."
            );
        }
    }

    private static EncryptedProperty? Create(IProperty? property) =>
        FieldColumn.Of(property!.GetTypeMapping().Converter) is { } column ? new EncryptedProperty(property, column) : null;
}
