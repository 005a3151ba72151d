using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using EncryptedFields.CompilerServices;

namespace EncryptedFields.Json;

/// <summary>A property where its <c>[Encrypted]</c> stands, and the way to what the generator made of it.</summary>
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = Kept)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = Kept)]
internal sealed record MarkedProperty(Type Owner, string Name)
{
    private const string Kept =
        "FieldClassAttribute keeps the fields, a JSON context the properties it writes, and a bound getter its binding.";
    private const BindingFlags Declared =
        BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConditionalWeakTable<Assembly, Dictionary<string, Type>> s_fieldClasses = [];

    public string Member => $"{TypeNames.WithoutArity(Owner)}.{Name}";

    /// <summary>The declaration that governs a property of a type: its own, or that of the property it overrides.</summary>
    public static MarkedProperty? Find(Type type, string name)
    {
        for (var level = type; level is not null; level = level.BaseType)
        {
            var property = Named(level, name);

            // Trimming can drop an overridden property, but not its field.
            var isDeclaredHere = property is null ? HasGeneratedField(level, name) : IsMarked(property);
            if (isDeclaredHere)
            {
                return new(level, name);
            }

            if (
                (property?.GetMethod ?? property?.SetMethod) is { } accessor
                && (!accessor.IsVirtual || accessor.Attributes.HasFlag(MethodAttributes.NewSlot))
                && !accessor.IsDefined(typeof(PreserveBaseOverridesAttribute), inherit: false)
            )
            {
                break;
            }
        }

        return null;
    }

    public static bool AnyIn(Type? type) =>
        type is not null && (FieldClass(type) is not null || type.GetProperties(Declared).Any(IsMarked) || AnyIn(type.BaseType));

    /// <summary>Whether an object of a derived type could put an encrypted value in one of this type's properties.</summary>
    public static bool MayBeOverriddenIn(Type type) =>
        !type.IsSealed
        && type.Namespace?.Split('.')[0] is not ("System" or "Microsoft")
        && !type.IsAssignableTo(typeof(System.Collections.IEnumerable))
        && (type.IsInterface || type.GetProperties().Any(property => property.GetMethod is { IsVirtual: true, IsFinal: false }));

    [UnconditionalSuppressMessage("Trimming", "IL2055", Justification = "The class has the constraints of its owner.")]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "An instantiation that was not compiled is refused.")]
    public EncryptedField GetField()
    {
        var fields = FieldClass(Owner);
        try
        {
            fields = Owner.IsGenericType ? fields?.MakeGenericType(Owner.GenericTypeArguments) : fields;
            return (fields is null ? null : Named(fields, Name))?.GetValue(null, BindingFlags.DoNotWrapExceptions, null, null, null)
                    as EncryptedField
                ?? throw Refuse(
                    "has no generated field. Reference the EncryptedFields package, "
                        + $"with its analyzers, from the project that declares {TypeNames.Of(Owner)}."
                );
        }
        catch (NotSupportedException) when (Owner.IsGenericType)
        {
            throw Refuse(
                $"has no native code for {TypeNames.Of(Owner)}. "
                    + "Call typeof(...).GetProperties() once on its generated Encryption class, with the same type arguments."
            );
        }
    }

    /// <summary>The generated way to a partial property's binding. Null for an ordinary property.</summary>
    public Func<object, Binding>? FindBinder()
    {
        var method = Owner.GetMethod(GeneratedNames.Binding(Name), Declared);
        return method is null ? null : owner => (Binding)method.Invoke(owner, BindingFlags.DoNotWrapExceptions, null, null, null)!;
    }

    public FieldConfigurationException Refuse(string cause) => new($"{Member} {cause}");

    private static PropertyInfo? Named(Type type, string name) =>
        Array.Find(type.GetProperties(Declared), property => property.Name == name);

    private static bool HasGeneratedField(Type owner, string name) => FieldClass(owner) is { } fields && Named(fields, name) is not null;

    private static bool IsMarked(PropertyInfo property) => property.IsDefined(typeof(EncryptedAttribute), inherit: false);

    private static Type? FieldClass(Type owner)
    {
        var classes = s_fieldClasses.GetValue(owner.Assembly, static assembly =>
            assembly.GetCustomAttributes<FieldClassAttribute>().ToDictionary(entry => entry.Type.FullName!, entry => entry.Type)
        );
        return classes.GetValueOrDefault(FieldClasses.FullNameFor(owner));
    }
}
