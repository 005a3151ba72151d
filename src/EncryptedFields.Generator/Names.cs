using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator;

/// <summary>The generated names that only the generator uses. Those found by reflection are in <see cref="GeneratedNames"/>.</summary>
internal static class Names
{
    public const string Tool = "EncryptedFields.Generator";
    public const string FileSuffix = ".Encrypted.g.cs";
    public const string EncryptedColumn = "EncryptedFields.CompilerServices.EncryptedColumn";
    public const string UseKeyring = "UseKeyring";
    public const string StoredRow = "StoredRow";
    public const string ToStored = "ToStored";
    public const string FromStored = "FromStored";
    public const string KeyringField = "__keyring";

    public static string FieldClass(INamedTypeSymbol entity) => GeneratedNames.FieldClass(NestedName(entity));

    public static string NestedName(INamedTypeSymbol entity) => string.Concat(entity.Nesting().Select(type => type.Name));

    public static string Cache(string member) => "__" + member;

    public static string StoredText(string property) => "Encrypted" + property;

    public static bool ReferencesEfPackage(Compilation compilation) => !compilation.GetTypesByMetadataName(EncryptedColumn).IsEmpty;
}
