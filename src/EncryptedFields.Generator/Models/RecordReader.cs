using EncryptedFields.Generator.Declarations;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Models;

/// <summary>Lists what the compiler would compare and print for a record.</summary>
internal static class RecordReader
{
    public static RecordInfo Read(Entity entity)
    {
        var type = entity.Symbol;
        ISymbol[] members = [.. type.GetMembers().Where(member => !member.IsStatic)];
        return new RecordInfo(
            type.BaseType is { SpecialType: not SpecialType.System_Object } parent ? parent.ToCode() : null,
            Declares("Equals", method => method.Parameters is [var other] && other.Type.SameAs(type)),
            Declares("GetHashCode", method => method.Parameters.IsEmpty),
            Declares("PrintMembers", method => method.Parameters is [var builder] && builder.Type.Is("System.Text.StringBuilder")),
            new(members.Select(Compared).OfType<ComparedInfo>()),
            new(members.Select(Printed).OfType<PrintedInfo>())
        );

        bool Declares(string name, Func<IMethodSymbol, bool> matches) =>
            type.GetMembers(name).OfType<IMethodSymbol>().Any(method => !method.IsImplicitlyDeclared && matches(method));
    }

    private static ComparedInfo? Compared(ISymbol member) =>
        member switch
        {
            IFieldSymbol { IsImplicitlyDeclared: false } field => new(field.Name, field.Type.ToCode(), null),
            IEventSymbol { IsAbstract: false, AddMethod.IsImplicitlyDeclared: true } handler => new(
                handler.Name,
                handler.Type.ToCode(),
                null
            ),

            // A partial property that still lacks its body will get its storage from a generator, this one or another.
            IPropertySymbol { GetMethod: not null, IsIndexer: false } property
                when property.HasBackingField() || property is { IsPartialDefinition: true, PartialImplementationPart: null } =>
                property.ExplicitInterfaceImplementations is [var implemented, ..]
                    ? new(implemented.Name, property.Type.ToCode(), implemented.ContainingType.ToCode())
                    : new(property.Name, property.Type.ToCode(), null),
            _ => null,
        };

    private static PrintedInfo? Printed(ISymbol member) =>
        member switch
        {
            { DeclaredAccessibility: not Accessibility.Public } => null,
            IFieldSymbol field => new(field.Name, false, field.Type.IsValueType),
            IPropertySymbol
            {
                GetMethod: not null,
                IsIndexer: false,
                IsOverride: false,
                Type.TypeKind: not (TypeKind.Pointer or TypeKind.FunctionPointer)
            } property => new(property.Name, property.EncryptedAttribute() is not null, property.Type.IsValueType),
            _ => null,
        };
}
