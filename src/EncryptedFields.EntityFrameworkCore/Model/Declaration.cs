using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Columns;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>A property where its <c>[Encrypted]</c> stands, and what the generator made of it.</summary>
internal sealed record Declaration(PropertyInfo Property)
{
    public const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    public Type Owner => Property.DeclaringType!;

    public string Member => $"{TypeNames.WithoutArity(Owner)}.{Property.Name}";

    public EncryptedFieldOptions Options => Property.GetCustomAttribute<EncryptedAttribute>(inherit: false)!.ToOptions();

    public bool IsPartial => Owner.GetField(GeneratedNames.ValueField(Property.Name), Declared) is not null;

    public PropertyInfo? Holder => Owner.GetProperty(GeneratedNames.Holder(Property.Name), Declared);

    /// <summary>The declaration that governs a property of a type: its own, or that of the property it overrides.</summary>
    public static Declaration? Find(Type type, string name)
    {
        foreach (
            var property in Lineage(type).SelectMany(ancestor => ancestor.GetProperties(Declared)).Where(property => property.Name == name)
        )
        {
            if (IsMarked(property))
            {
                return new Declaration(property);
            }

            if (!IsOverride(property))
            {
                break;
            }
        }

        return null;
    }

    public static IEnumerable<Declaration> AllOf(Type type) =>
        Lineage(type)
            .SelectMany(ancestor => ancestor.GetProperties(Declared))
            .Where(IsMarked)
            .Select(property => property.Name)
            .Distinct()
            .Select(name => Find(type, name))
            .OfType<Declaration>();

    /// <summary>Any declaration in a type, or in one that a serializer would reach from it.</summary>
    public static Declaration? FindWithin(Type root) =>
        ReachableTypes.From(root).Select(type => AllOf(type).FirstOrDefault()).FirstOrDefault(found => found is not null);

    /// <summary>The generated converter, which exists where the entity's project references this package.</summary>
    public ValueConverter? FindConverter()
    {
        var fields = Owner.Assembly.GetType(FieldClasses.FullNameFor(Owner));
        if (Owner.IsGenericType)
        {
            fields = fields?.MakeGenericType(Owner.GenericTypeArguments);
        }

        const BindingFlags AnyStatic = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;
        var property = fields?.GetProperty(GeneratedNames.Converter(Property.Name), AnyStatic);
        var converter = property?.GetValue(null, BindingFlags.DoNotWrapExceptions, null, null, null) as ValueConverter;
        return FieldColumn.Of(converter)?.Field.Member == Member ? converter : null;
    }

    private static bool IsOverride(PropertyInfo property)
    {
        var accessor = property.GetAccessors(nonPublic: true)[0];
        return accessor.GetBaseDefinition().DeclaringType != accessor.DeclaringType;
    }

    private static bool IsMarked(PropertyInfo property) => property.IsDefined(typeof(EncryptedAttribute), inherit: false);

    private static IEnumerable<Type> Lineage(Type type)
    {
        for (var ancestor = type; ancestor is not null && ancestor != typeof(object); ancestor = ancestor.BaseType)
        {
            yield return ancestor;
        }
    }
}
