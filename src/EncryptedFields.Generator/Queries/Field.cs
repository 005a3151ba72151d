using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Queries;

/// <summary>What an encrypted property's options let a query do with it.</summary>
internal sealed class Field(EncryptedProperty declaration)
{
    public IPropertySymbol Symbol => declaration.Symbol;

    public string Member => Symbol.ShortName();

    public string Name => declaration.Option("Name") as string ?? Member;

    public bool IsJson => declaration.Kind == ValueKind.Json;

    /// <summary>Whether its values are tied to their rows, by their keys or their owners.</summary>
    public bool IsBound => declaration.BindTo is not null || declaration.KeyPer is not null;

    /// <summary>A property of another assembly does not say that it is partial, but its generated text does.</summary>
    public bool HasHolder =>
        declaration.HasHolder
        || (IsBound && declaration.KeyPer is null && Symbol.ContainingType.GetMembers(Names.StoredText(Symbol.Name)).Any(Symbols.IsOurs));

    public bool IgnoresCase => declaration.Has("IgnoreCase");

    public bool IsNormalized => declaration.Option("Normalizer") is not null;

    public bool IsSearchable => declaration.Has("Searchable") || declaration.Has("Deterministic");

    public bool IsScannable => declaration.Has("Scannable");

    /// <summary>Whether equal values, and only those, are stored alike.</summary>
    public bool IsComparable => declaration.Has("Deterministic") && !IgnoresCase && !IsNormalized;

    /// <summary>The field of a property's own attribute, or of the property that it overrides.</summary>
    public static Field? Of(IPropertySymbol? property) =>
        property
            ?.Overridden()
            .Prepend(property)
            .Select(link => link.EncryptedAttribute() is { } attribute ? new Field(new EncryptedProperty(link, attribute)) : null)
            .FirstOrDefault(found => found is not null);
}
