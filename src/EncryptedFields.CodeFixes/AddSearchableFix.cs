using System.Collections.Immutable;
using System.Composition;
using EncryptedFields.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.FindSymbols;

namespace EncryptedFields.CodeFixes;

/// <summary>Sets <c>Searchable</c> on the property that a query compares, in whichever project declares it.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class AddSearchableFix : CodeFixProvider
{
    /// <inheritdoc/>
    public override ImmutableArray<string> FixableDiagnosticIds { get; } = ImmutableArray.Create("EFLD100");

    /// <summary>None: an index shows which rows are equal, so each is a decision of its own.</summary>
    public override FixAllProvider? GetFixAllProvider() => null;

    /// <inheritdoc/>
    public override async Task RegisterCodeFixesAsync(CodeFixContext context)
    {
        var (project, cancellation) = (context.Document.Project, context.CancellationToken);
        if (
            !context.Diagnostics[0].Properties.TryGetValue(FixProperties.Property, out var id)
            || await project.GetCompilationAsync(cancellation).ConfigureAwait(false) is not { } compilation
        )
        {
            return;
        }

        var property = await SymbolFinder
            .FindSourceDefinitionAsync(
                DocumentationCommentId.GetFirstSymbolForDeclarationId(id!, compilation),
                project.Solution,
                cancellation
            )
            .ConfigureAwait(false);
        var declared = property
            ?.GetAttributes()
            .FirstOrDefault(found => found.AttributeClass?.ToDisplayString() == "EncryptedFields.EncryptedAttribute");
        if (
            declared?.ApplicationSyntaxReference?.GetSyntax(cancellation) is AttributeSyntax attribute
            && project.Solution.GetDocument(attribute.SyntaxTree) is { } document
        )
        {
            var value = SyntaxFactory.LiteralExpression(SyntaxKind.TrueLiteralExpression);
            context.RegisterCodeFix(
                CodeAction.Create(
                    $"Make '{property!.Name}' searchable",
                    token => Attributes.SetOptionAsync(document, attribute, "Searchable", value, token),
                    nameof(AddSearchableFix)
                ),
                context.Diagnostics[0]
            );
        }
    }
}
