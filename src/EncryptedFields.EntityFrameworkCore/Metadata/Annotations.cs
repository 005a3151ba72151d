namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>Names in the model. Those that reach a snapshot or compiled model have primitive values, and must never change.</summary>
internal static class Annotations
{
    /// <summary>The options given to <c>IsEncrypted</c>. It is removed once the property is mapped.</summary>
    public const string Requested = "EncryptedFields:Requested";

    /// <summary>The property's <see cref="FieldDescription"/>.</summary>
    public const string Field = "EncryptedFields:Field";

    /// <summary>The declared limit on the plaintext. The property's own is that of the ciphertext.</summary>
    public const string MaxLength = "EncryptedFields:MaxLength";

    /// <summary>The name of the shadow property, on the entity, that maps the property's <c>PlaintextColumn</c>.</summary>
    public const string PlaintextProperty = "EncryptedFields:PlaintextProperty";

    /// <summary>Set where entities in one row share the property's column, so that its stored values are compared decrypted.</summary>
    public const string Shared = "EncryptedFields:Shared";

    /// <summary>On a property that names a row's owner: its kind, and after a slash any kind that it is within.</summary>
    public const string KeyOwner = "EncryptedFields:KeyOwner";

    /// <summary>On a property with <c>IsNotEncrypted</c>: the reason, which may be empty.</summary>
    public const string NotEncrypted = "EncryptedFields:NotEncrypted";

    /// <summary>On a model with <c>RequireEncryptionChoice</c>.</summary>
    public const string ChoiceRequired = "EncryptedFields:ChoiceRequired";

    /// <summary>On the model: what <c>HasEncryptionConstraints</c> leaves out. It is removed once the constraints are added.</summary>
    public const string ConstraintsExcept = "EncryptedFields:ConstraintsExcept";

    /// <summary>On one of our check constraints: the field or companion that it is for, and then its columns, one a line.</summary>
    public const string Constrains = "EncryptedFields:Constrains";

    /// <summary>On a migration's SQL that must not run under the locks of what came before it.</summary>
    public const string OutsideTransaction = "EncryptedFields:OutsideTransaction";

    /// <summary>On an index that an adoption keeps on the column, and on its copy on the companion.</summary>
    public const string AdoptionIndex = "EncryptedFields:AdoptionIndex";

    /// <summary>On the model: a change that a migration may make.</summary>
    public static string Acknowledged(string member, string code) => $"EncryptedFields:Acknowledged:{member}:{code}";

    /// <summary>The name of the shadow property, on the entity, that holds a property's companion of one kind.</summary>
    public static string Companion(string kind) => $"EncryptedFields:{kind}";

    /// <summary>Whether the app has given a property one of EF Core's own annotations.</summary>
    public static bool Has(IReadOnlyProperty property, string annotation) =>
        property.FindAnnotation(annotation)?.Value is not (null or DBNull);
}
