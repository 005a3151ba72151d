using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Choices;

/// <summary>An app's word that a property is not encrypted, by <c>[NotEncrypted]</c> or <c>IsNotEncrypted</c>.</summary>
internal sealed record PlaintextChoice(string? Reason)
{
    /// <summary>Null if the app has said no such thing. A reason in the model comes before that of the attribute.</summary>
    public static PlaintextChoice? Find(IReadOnlyProperty property)
    {
        var fluent = property[Annotations.NotEncrypted] as string;
        var attribute = FindAttribute(property);
        return fluent is null && attribute is null
            ? null
            : new(Array.Find([fluent, attribute?.Reason], reason => !string.IsNullOrWhiteSpace(reason)));
    }

    // An override inherits the attribute, unless [Encrypted] on it makes a new choice. The indexer of a property bag speaks for none.
    private static NotEncryptedAttribute? FindAttribute(IReadOnlyProperty property)
    {
        var member = property.IsIndexerProperty() ? null : property.PropertyInfo;
        var encrypted = Declaration.Find(property.DeclaringType.ClrType, PropertyPath.DeclaredName(property))?.Property;
        return member?.GetCustomAttribute<NotEncryptedAttribute>(inherit: encrypted is null)
            ?? encrypted?.GetCustomAttribute<NotEncryptedAttribute>(inherit: false);
    }
}
