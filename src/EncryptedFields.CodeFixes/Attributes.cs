using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using static Microsoft.CodeAnalysis.CSharp.SyntaxFactory;

namespace EncryptedFields.CodeFixes;

/// <summary>Finds and edits an <c>[Encrypted]</c> attribute.</summary>
internal static class Attributes
{
    public static async Task<AttributeSyntax?> FindAsync(CodeFixContext context) =>
        (await context.Document.GetSyntaxRootAsync(context.CancellationToken).ConfigureAwait(false))
            ?.FindNode(context.Span)
            .FirstAncestorOrSelf<AttributeSyntax>();

    /// <summary>Gives an option a value, in place of any that it has.</summary>
    public static async Task<Document> SetOptionAsync(
        Document document,
        AttributeSyntax attribute,
        string option,
        ExpressionSyntax value,
        CancellationToken cancellation
    )
    {
        var changed = attribute.ArgumentList?.Arguments.FirstOrDefault(argument => argument.NameEquals?.Name.Identifier.ValueText == option)
            is { } existing
            ? attribute.ReplaceNode(existing.Expression, value.WithTriviaFrom(existing.Expression))
            : attribute.AddArgumentListArguments(AttributeArgument(NameEquals(option), null, value));
        var root = await attribute.SyntaxTree.GetRootAsync(cancellation).ConfigureAwait(false);
        return document.WithSyntaxRoot(root.ReplaceNode(attribute, changed));
    }
}
