namespace EncryptedFields;

/// <summary>Records that a property is stored in plaintext on purpose, for <c>RequireEncryptionChoice</c> and the inventory.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class NotEncryptedAttribute : Attribute
{
    /// <summary>Gives no reason.</summary>
    public NotEncryptedAttribute() { }

    /// <summary>Gives a reason.</summary>
    public NotEncryptedAttribute(string? reason) => Reason = reason;

    /// <summary>Why the property needs no encryption. The inventory shows it.</summary>
    public string? Reason { get; set; }
}
