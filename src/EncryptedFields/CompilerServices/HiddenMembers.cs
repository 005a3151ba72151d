using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace EncryptedFields.CompilerServices;

/// <summary>Reaches the members that generated code cannot name or assign, such as private and init-only ones.</summary>
/// <typeparam name="TOwner">The type that declares them.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
[SuppressMessage("Design", "CA1000", Justification = "Generated code always knows the type argument.")]
public static class HiddenMembers<[DynamicallyAccessedMembers(HiddenMembers.Reached)] TOwner>
{
    private const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<string, (PropertyInfo? Property, FieldInfo? Field)> Members = new();

    /// <summary>Reads a property or field.</summary>
    public static object? Get(TOwner owner, string name)
    {
        var (property, field) = Members.GetOrAdd(name, Find);
        return property?.GetMethod is { } getter
            ? getter.Invoke(owner, BindingFlags.DoNotWrapExceptions, null, null, null)
            : field!.GetValue(owner);
    }

    /// <summary>Writes a property or field, and gives the object, which for a struct is a changed copy.</summary>
    public static TOwner Set(TOwner owner, string name, object? value)
    {
        var (property, field) = Members.GetOrAdd(name, Find);
        object boxed = owner!;
        if (property?.SetMethod is { } setter)
        {
            setter.Invoke(boxed, BindingFlags.DoNotWrapExceptions, null, [value], null);
        }
        else
        {
            field!.SetValue(boxed, value);
        }

        return (TOwner)boxed;
    }

    private static (PropertyInfo?, FieldInfo?) Find(string name) =>
        (
            typeof(TOwner).GetProperty(name, Declared),
            typeof(TOwner).GetField(name, Declared) ?? typeof(TOwner).GetField($"<{name}>k__BackingField", Declared)
        );
}

internal static class HiddenMembers
{
    /// <summary>What trimming must keep of a type whose members are reached.</summary>
    public const DynamicallyAccessedMemberTypes Reached =
        DynamicallyAccessedMemberTypes.PublicProperties
        | DynamicallyAccessedMemberTypes.NonPublicProperties
        | DynamicallyAccessedMemberTypes.PublicFields
        | DynamicallyAccessedMemberTypes.NonPublicFields;
}
