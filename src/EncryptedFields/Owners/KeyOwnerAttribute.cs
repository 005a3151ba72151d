namespace EncryptedFields;

/// <summary>Marks the property that says whose key a row's <see cref="EncryptedAttribute.KeyPer"/> fields are under.</summary>
/// <param name="kind">Your own word for such owners, as in <c>"tenant"</c> or <c>"person"</c>.</param>
[AttributeUsage(AttributeTargets.Property)]
public sealed class KeyOwnerAttribute(string kind) : Attribute
{
    /// <summary>The kind of owner.</summary>
    public string Kind { get; } = kind;

    /// <summary>The kind of owner that this one is within, which the row must name too. Erasing that one erases this one.</summary>
    public string? Within { get; set; }
}
