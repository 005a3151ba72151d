using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Queries;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Analyzers;

/// <summary>Works out what the compiler's <c>ToString</c> prints for a record.</summary>
internal static class PrintedRecords
{
    // A generic record can expand without end, as Node<T> holding a Node<Node<T>> does.
    // Past this many records, only those with deeply nested arguments are left out.
    private const int ManyRecords = 200;
    private const int DeepNesting = 4;

    /// <summary>An encrypted property that shows in the text of a type, or of a record inside it.</summary>
    public static IPropertySymbol? FindEncrypted(ITypeSymbol? type) =>
        type?.WithoutNullable() is { IsRecord: true } ? Find(type, []) : null;

    private static IPropertySymbol? Find(ITypeSymbol type, List<ITypeSymbol> seen)
    {
        if (
            type.WithoutNullable() is not INamedTypeSymbol { IsRecord: true } record
            || (seen.Count >= ManyRecords && record.NestsPast(DeepNesting))
            || seen.Exists(record.SameAs)
            || !IsFromCompiler(Method(record, nameof(ToString), 0))
        )
        {
            return null;
        }

        seen.Add(record);
        foreach (var level in record.SelfAndBases())
        {
            var printer = Method(level, "PrintMembers", 1);
            var redacts = printer?.IsOurs() == true;
            if (!redacts && !IsFromCompiler(printer))
            {
                break;
            }

            var found = level
                .GetMembers()
                .Where(member => member is { IsStatic: false, IsOverride: false, DeclaredAccessibility: Accessibility.Public })
                .Select(member =>
                    member switch
                    {
                        IPropertySymbol property when Field.Of(property) is not null => redacts ? null : property,
                        IPropertySymbol { GetMethod: not null, IsIndexer: false } property => EncryptedOverride(record, property)
                            ?? Find(property.Type, seen),
                        IFieldSymbol field => Find(field.Type, seen),
                        _ => null,
                    }
                )
                .FirstOrDefault(property => property is not null);
            if (found is not null)
            {
                return found;
            }
        }

        return null;
    }

    /// <summary>The record that first declares a property prints it, knowing nothing of an attribute on an override.</summary>
    private static IPropertySymbol? EncryptedOverride(INamedTypeSymbol record, IPropertySymbol property) =>
        record
            .SelfAndBases()
            .SelectMany(level => level.GetMembers(property.Name))
            .OfType<IPropertySymbol>()
            .FirstOrDefault(other => other.Overridden().Any(property.SameAs) && other.EncryptedAttribute() is not null);

    private static IMethodSymbol? Method(INamedTypeSymbol type, string name, int parameters) =>
        type.GetMembers(name).OfType<IMethodSymbol>().FirstOrDefault(method => method.Parameters.Length == parameters);

    private static bool IsFromCompiler(IMethodSymbol? method) =>
        method is not null
        && (method.IsImplicitlyDeclared || method.Attribute("System.Runtime.CompilerServices.CompilerGeneratedAttribute") is not null);
}
