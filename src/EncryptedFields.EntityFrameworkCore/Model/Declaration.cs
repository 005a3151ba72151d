using System.Reflection;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>A property where its <c>[Encrypted]</c> stands, and what the generator made of it.</summary>
internal sealed record Declaration(PropertyInfo Property)
{
    public const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    public Type Owner => Property.DeclaringType!;

    public string Member => $"{TypeNames.WithoutArity(Owner)}.{Property.Name}";

    public EncryptedFieldOptions Options => Property.GetCustomAttribute<EncryptedAttribute>(inherit: false)!.ToOptions();

    public bool IsPartial => Owner.GetField(Annotations.StateOf(Property.Name), Declared) is not null;

    public PropertyInfo? Holder => Owner.GetProperty(Annotations.HolderOf(Property.Name), Declared);

    /// <summary>The declaration that governs a property of a type: its own, or that of the property it overrides.</summary>
    public static Declaration? Find(Type type, string name)
    {
        foreach (var property in Lineage(type).SelectMany(ancestor => ancestor.GetProperties(Declared)).Where(property => property.Name == name))
        {
            if (IsMarked(property))
            {
                return new Declaration(property);
            }

            if (property.GetAccessors(nonPublic: true)[0] is var accessor && accessor.GetBaseDefinition().DeclaringType == accessor.DeclaringType)
            {
                break;
            }
        }

        return null;
    }

    public static IEnumerable<Declaration> AllOf(Type type) => Lineage(type)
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
        var name = "Encryption";
        for (var type = Owner; type is not null; type = type.DeclaringType)
        {
            name = TypeNames.WithoutArity(type) + name;
        }

        var arguments = Owner.GenericTypeArguments;
        var fields = Owner.Assembly.GetType(
            (Owner.Namespace is null ? "" : Owner.Namespace + ".") + name + (arguments.Length == 0 ? "" : $"`{arguments.Length}"));
        var converter = (arguments.Length == 0 ? fields : fields?.MakeGenericType(arguments))
            ?.GetProperty(Property.Name + "Converter", BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)
            ?.GetValue(null, BindingFlags.DoNotWrapExceptions, null, null, null) as ValueConverter;
        return ColumnCodec.Of(converter)?.Field.Member == Member ? converter : null;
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
