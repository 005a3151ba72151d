using System.Collections;
using System.Reflection;
using System.Text.Json.Serialization;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>Follows elements, public members and listed subtypes, as a serializer would.</summary>
internal static class ReachableTypes
{
    // A generic type can expand without end, as Node<T> holding a Node<List<T>> does.
    // Past this many types, only those with deeply nested arguments are left out.
    private const int ManyTypes = 500;
    private const int DeepNesting = 4;

    /// <summary>The types reached, nearest first, without the platform's own.</summary>
    public static IEnumerable<Type> From(Type root)
    {
        var seen = new HashSet<Type>();
        var pending = new Queue<Type>([root]);
        while (pending.TryDequeue(out var type))
        {
            var isPlatform = type.Namespace?.Split('.')[0] is "System" || type.IsArray;
            if (!seen.Add(type) || (!isPlatform && seen.Count > ManyTypes && NestsPast(type, DeepNesting)))
            {
                continue;
            }

            if (!isPlatform)
            {
                yield return type;
            }

            foreach (var part in isPlatform ? Arguments(type) : Parts(type))
            {
                pending.Enqueue(part);
            }
        }
    }

    // A base class is not followed: its public members are the type's own, and its listed subtypes are siblings.
    private static IEnumerable<Type> Parts(Type type) =>
        type.GetProperties()
            .Select(property => property.PropertyType)
            .Concat(type.GetFields(BindingFlags.Instance | BindingFlags.Public).Select(field => field.FieldType))
            .Concat(type.GetCustomAttributes<JsonDerivedTypeAttribute>(inherit: false).Select(subtype => subtype.DerivedType))
            .Concat(type.GetInterfaces().Where(contract => type.IsInterface || contract.IsAssignableTo(typeof(IEnumerable))));

    private static Type[] Arguments(Type type) => type.IsArray ? [type.GetElementType()!] : type.GenericTypeArguments;

    private static bool NestsPast(Type type, int levels) =>
        levels < 0 || Array.Exists(Arguments(type), argument => NestsPast(argument, levels - 1));
}
