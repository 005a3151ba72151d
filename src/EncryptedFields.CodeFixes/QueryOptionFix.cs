using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.FindSymbols;

namespace EncryptedFields.CodeFixes;

/// <summary>Turns an option on for the property that a query uses, in whichever project declares it.</summary>
/// <param name="option">The option. A diagnostic that it would mend names the property under this key.</param>
public abstract class QueryOptionFix(string option) : CodeFixProvider
{
    /// <summary>None: an index shows which rows are equal and a scan takes time, so each is a decision of its own.</summary>
    public sealed override FixAllProvider? GetFixAllProvider() => null;

    /// <inheritdoc/>
    public sealed override async Task RegisterCodeFixesAsync(CodeFixContext context)
    {
        var (project, cancellation) = (context.Document.Project, context.CancellationToken);
        if (
            !context.Diagnostics[0].Properties.TryGetValue(option, out var id)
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
                    $"Make '{property!.Name}' {option.ToLowerInvariant()}",
                    token => Attributes.SetOptionAsync(document, attribute, option, value, token),
                    GetType().Name
                ),
                context.Diagnostics[0]
            );
        }
    }
}
