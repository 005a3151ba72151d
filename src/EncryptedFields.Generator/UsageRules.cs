using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator;

/// <summary>Every diagnostic about the use of a valid field.</summary>
internal static class UsageRules
{
    private const string Category = "EncryptedFields";
    private const string Because = "'{0}' is encrypted, so {1}";
    private const DiagnosticSeverity Warning = DiagnosticSeverity.Warning;

    public static readonly DiagnosticDescriptor NotSearchable = new(
        "EFLD100",
        "A query compares a field that is not searchable",
        Because,
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor Computation = new(
        "EFLD101",
        "A query computes with an encrypted field",
        Because,
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor Ordering = new(
        "EFLD102",
        "A query sorts by an encrypted field",
        Because,
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor NotComparable = new(
        "EFLD103",
        "A query matches encrypted values with each other",
        Because,
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor Update = new(
        "EFLD104",
        "ExecuteUpdate cannot write this value",
        "'{0}' is encrypted, so ExecuteUpdate cannot {1}. Load the entities, set the property and call SaveChanges.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor SkippedBySetValues = new(
        "EFLD105",
        "SetValues skips a bound property",
        "'{0}' is partial and bound to its row, so SetValues skips it when it copies from another type. "
            + "Make it an ordinary property, or assign it yourself after this call.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor BoundEntry = new(
        "EFLD106",
        "The change tracker does not know a bound property by its name",
        "'{0}' is partial and bound to its row, so EF Core does not know it by this name and the call throws. "
            + "Make it an ordinary property, or read or assign it on the entity.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor PrintingRecord = new(
        "EFLD107",
        "A record's ToString prints an encrypted property",
        "The ToString of this record prints '{0}' as plaintext. Declare the property partial, or override ToString.",
        Category,
        DiagnosticSeverity.Info,
        true
    );

    public static readonly DiagnosticDescriptor PrintedRecord = new(
        "EFLD108",
        "A record with an encrypted property is turned into text",
        "This text would hold '{0}' as plaintext. Print other members, declare the property partial, or override the record's ToString.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor UnpinnedName = new(
        "EFLD109",
        "The field's name follows its type and property",
        "The field is named '{0}', which changes if the type or the property is renamed. Set Name to keep it.",
        Category,
        DiagnosticSeverity.Hidden,
        true
    );

    public static readonly DiagnosticDescriptor UnusedJsonOptions = new(
        "EFLD110",
        "JSON options that encrypt or redact are never used",
        "{0} changes only these options, and nothing uses them, so JSON is still written in plaintext. "
            + "Pass them to the serializer, or pass options.GetTypeInfo(type) in place of a context's own type info.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor DapperParameters = new(
        "EFLD111",
        "Dapper is given the plaintext of an encrypted property",
        "'{0}' is encrypted, and Dapper would send its plaintext. "
            + "Pass what ToStored of the type's generated Encryption class gives, or only the plain members that the SQL needs.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor DapperResult = new(
        "EFLD112",
        "Dapper fills an encrypted property with its ciphertext",
        "'{0}' is encrypted, and Dapper would fill it with ciphertext, which a save would encrypt again. "
            + "Query for the StoredRow of the type's generated Encryption class, and call its FromStored.",
        Category,
        Warning,
        true
    );

    public static readonly DiagnosticDescriptor LinqToDb = new(
        "EFLD113",
        "An encrypted property reaches linq2db",
        "'{0}' is encrypted, and linq2db {1}. "
            + "Use EF Core for this, or give linq2db the StoredRow of the type's generated Encryption class.",
        Category,
        Warning,
        true
    );
}
