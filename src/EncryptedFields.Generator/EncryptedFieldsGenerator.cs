using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Emit;
using EncryptedFields.Generator.Models;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace EncryptedFields.Generator;

/// <summary>Writes the field, the converter and the accessors of each <c>[Encrypted]</c> property.</summary>
[Generator(LanguageNames.CSharp)]
public sealed class EncryptedFieldsGenerator : IIncrementalGenerator
{
    /// <inheritdoc/>
    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        var hasEfPackage = context
            .CompilationProvider.Select(static (compilation, _) => Names.ReferencesEfPackage(compilation))
            .WithTrackingName("EfPackage");

        // ForAttributeWithMetadataName does not report [property: Encrypted] on a record's parameter.
        var entities = context
            .SyntaxProvider.CreateSyntaxProvider(static (node, _) => HasAttributedProperty(node), ReadEntity)
            .Where(static entity => entity is not null)
            .WithTrackingName("Entities");

        context.RegisterSourceOutput(entities.Combine(hasEfPackage), static (output, input) =>
        {
            var entity = input.Left!;
            foreach (var blocker in entity.Blockers)
            {
                output.ReportDiagnostic(blocker.ToDiagnostic());
            }

            if (EntityEmitter.Emit(entity, withConverters: input.Right) is { } source)
            {
                output.AddSource(entity.HintName, source);
            }
        });

        context.RegisterSourceOutput(hasEfPackage, static (output, referenced) =>
        {
            if (referenced)
            {
                output.AddSource("EncryptedFields.SetupWatch.g.cs", SetupWatchEmitter.Emit());
            }
        });
    }

    private static bool HasAttributedProperty(SyntaxNode node) =>
        node is TypeDeclarationSyntax type
        && (
            type.Members.Any(static member => member is BasePropertyDeclarationSyntax { AttributeLists.Count: > 0 })
            || (
                type is RecordDeclarationSyntax { ParameterList: { } list }
                && list.Parameters.Any(static parameter => parameter.AttributeLists.Count > 0)
            )
        );

    private static EntityInfo? ReadEntity(GeneratorSyntaxContext context, CancellationToken cancellation)
    {
        if (
            context.SemanticModel.GetDeclaredSymbol((TypeDeclarationSyntax)context.Node, cancellation) is not { } type
            || !type.HasEncryptedProperty()
        )
        {
            return null;
        }

        // A type split over several declarations is written once.
        var first = type.DeclaringSyntaxReferences.Select(part => part.GetSyntax(cancellation)).First(HasAttributedProperty);
        return first == context.Node ? EntityReader.Read(new Entity(type, context.SemanticModel.Compilation, cancellation)) : null;
    }
}
