using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields;

/// <summary>Finds what a JSON contract would lose of a type, or of any type inside it.</summary>
internal static class JsonLosses
{
    private const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>The first loss, worded for a message, or null if there is none.</summary>
    public static string? Find(JsonTypeInfo contract) => FindLoss(contract, []);

    private static string? FindLoss(JsonTypeInfo contract, HashSet<Type> seen)
    {
        var type = contract.Type;
        if (!seen.Add(type))
        {
            return null;
        }

        if (type == typeof(object))
        {
            return "JSON does not record what an 'object' was";
        }

        if (contract.Kind != JsonTypeInfoKind.None && Nullable.GetUnderlyingType(type) is { } underlying)
        {
            return FindLoss(contract.Options.GetTypeInfo(underlying), seen);
        }

        if (contract.Kind != JsonTypeInfoKind.None && FindUnwrittenState(contract) is { } unwritten)
        {
            return unwritten;
        }

        if (contract.Kind == JsonTypeInfoKind.Object && type.IsAbstract && contract.PolymorphismOptions is null)
        {
            return $"{TypeNames.Of(type)} is abstract and has no [JsonDerivedType]";
        }

        var parts = new List<Type?> { contract.ElementType, contract.KeyType };
        foreach (var derived in contract.PolymorphismOptions?.DerivedTypes ?? [])
        {
            if (derived.TypeDiscriminator is null && derived.DerivedType != type)
            {
                return $"the [JsonDerivedType] for {TypeNames.Of(derived.DerivedType)} has no discriminator";
            }

            parts.Add(derived.DerivedType);
        }

        foreach (var property in contract.Properties.Where(property => property.Get is not null))
        {
            var isRead =
                property.Set is not null
                || property.AssociatedParameter is not null
                || (property.ObjectCreationHandling ?? contract.PreferredPropertyObjectCreationHandling)
                    == JsonObjectCreationHandling.Populate;
            if (!isRead && !type.IsAbstract && HoldsState(property))
            {
                return $"JSON cannot set {TypeNames.Of(type)}.{property.Name}";
            }

            parts.Add(isRead && property.CustomConverter is null && !property.IsExtensionData ? property.PropertyType : null);
        }

        return parts
            .OfType<Type>()
            .Select(part => FindLoss(contract.Options.GetTypeInfo(part), seen))
            .FirstOrDefault(loss => loss is not null);
    }

    private static bool HoldsState(JsonPropertyInfo property) =>
        property.AttributeProvider switch
        {
            PropertyInfo member => member.GetMethod?.IsDefined(typeof(CompilerGeneratedAttribute)) == true,
            _ => true,
        };

    // What is never written is missing from both sides of the trial on each write, so only the type can show it.
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A member that was trimmed away is only left unchecked.")]
    private static string? FindUnwrittenState(JsonTypeInfo contract)
    {
        var isObject = contract.Kind == JsonTypeInfoKind.Object;
        var written = contract
            .Properties.Where(property => property.Get is not null)
            .Select(property => (property.AttributeProvider as MemberInfo)?.Name ?? property.Name)
            .ToHashSet();
        var hasOwnGetter = contract.Properties.Any(property =>
            property.AttributeProvider is not FieldInfo && (property.AttributeProvider is null || !HoldsState(property))
        );
        for (var type = contract.Type; type is not null && (isObject || !IsFromPlatform(type)); type = type.BaseType)
        {
            foreach (var field in type.GetFields(Declared))
            {
                var property = Array.Find(type.GetProperties(Declared), property => field.Name == $"<{property.Name}>k__BackingField");
                var member = (MemberInfo?)property ?? field;
                if (written.Contains(member.Name) || member.IsDefined(typeof(JsonIgnoreAttribute)))
                {
                    continue;
                }

                // A private field is taken to stand behind a property, if any has a getter of its own. A collection writes only its items.
                var isPublic = property?.GetMethod?.IsPublic ?? field.IsPublic;
                var backsNothing = !hasOwnGetter && !field.FieldType.IsAssignableTo(typeof(Delegate));
                var looksLikeData = property is null ? isPublic || backsNothing : !isPublic;
                var isLost = isObject ? written.Count == 0 || looksLikeData : isPublic;
                if (isLost)
                {
                    return $"JSON leaves out {TypeNames.Of(contract.Type)}.{member.Name}, which needs "
                        + (isObject ? "[JsonInclude] or [JsonIgnore]" : "[JsonIgnore] or a class that holds the collection");
                }
            }
        }

        return null;
    }

    private static bool IsFromPlatform(Type type) => type.Namespace?.Split('.')[0] == nameof(System);
}
