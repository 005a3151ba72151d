using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator;

/// <summary>
/// Every diagnostic about declarations. The first argument names the property, the second gives the cause and the remedy.
/// The generator skips what these rules refuse, so switching one off could only hide the reason.
/// </summary>
internal static class Rules
{
    private const string Category = "EncryptedFields";
    private const string Refusal = "'{0}' cannot be encrypted: {1}";
    private const string Fixed = WellKnownDiagnosticTags.NotConfigurable;
    private const DiagnosticSeverity Error = DiagnosticSeverity.Error;

    public static readonly DiagnosticDescriptor Placement = new(
        "EFLD001",
        "[Encrypted] needs an instance property of a class or struct",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor UnstorableType = new(
        "EFLD002",
        "The property has no value that can be stored",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor HiddenType = new(
        "EFLD003",
        "Generated code cannot name a type",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor LossyJson = new(
        "EFLD004",
        "JSON would not bring the value back whole",
        "'{0}' is stored as JSON, which would not bring it back whole: {1}. "
            + "Or remove [Encrypted] and convert the value yourself with HasConversion(...).IsEncrypted().",
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor ContradictoryOptions = new(
        "EFLD005",
        "Options contradict each other or the property's type",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor InvalidOption = new(
        "EFLD006",
        "An option has an invalid value",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor InvalidOwner = new(
        "EFLD013",
        "KeyPer cannot be followed",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor InvalidBinding = new(
        "EFLD007",
        "BindTo cannot be followed",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor PartialShape = new(
        "EFLD008",
        "A partial property cannot be given its accessors",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor NameClash = new(
        "EFLD009",
        "A generated name is taken",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor BypassingOverride = new(
        "EFLD010",
        "An override bypasses an encrypted property",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    public static readonly DiagnosticDescriptor IgnoredAttribute = new(
        "EFLD011",
        "[property: Encrypted] is on a parameter that declares no property",
        Refusal,
        Category,
        Error,
        true,
        customTags: Fixed
    );

    // This one can be switched off: the model may leave the entity out in a way that only shows at run time.
    public static readonly DiagnosticDescriptor MissingEfPackage = new(
        "EFLD012",
        "A DbContext over encrypted entities needs the EF Core package",
        "'{0}' would be stored as plaintext. Add the package EncryptedFields.EntityFrameworkCore "
            + "to this project and call UseEncryptedFields on the context's options.",
        Category,
        Error,
        true
    );
}
