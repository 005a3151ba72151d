using System.Collections.Immutable;
using System.Composition;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace EncryptedFields.CodeFixes;

/// <summary>Declares a property and the types around it partial, so that its accessors can be generated.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class AddPartialFix : CodeFixProvider
{
    /// <inheritdoc/>
    public override ImmutableArray<string> FixableDiagnosticIds { get; } = ImmutableArray.Create("EFLD008");

    /// <inheritdoc/>
    public override FixAllProvider GetFixAllProvider() => WellKnownFixAllProviders.BatchFixer;

    /// <inheritdoc/>
    public override async Task RegisterCodeFixesAsync(CodeFixContext context)
    {
        if (
            (await Attributes.FindAsync(context).ConfigureAwait(false))?.Parent?.Parent is not PropertyDeclarationSyntax property
            || !CanBePartial(property)
        )
        {
            return;
        }

        // The modifier must come last, just before the type or the keyword.
        var changes = property
            .AncestorsAndSelf()
            .OfType<MemberDeclarationSyntax>()
            .Where(member =>
                member is PropertyDeclarationSyntax or TypeDeclarationSyntax && !member.Modifiers.Any(SyntaxKind.PartialKeyword)
            )
            .Select(member => new TextChange(
                new TextSpan(member is TypeDeclarationSyntax type ? type.Keyword.SpanStart : property.Type.SpanStart, 0),
                "partial "
            ))
            .Reverse()
            .ToArray();
        if (changes.Length > 0)
        {
            context.RegisterCodeFix(CodeAction.Create("Add 'partial'", ApplyAsync, nameof(AddPartialFix)), context.Diagnostics[0]);
        }

        async Task<Document> ApplyAsync(CancellationToken cancellation) =>
            context.Document.WithText((await context.Document.GetTextAsync(cancellation).ConfigureAwait(false)).WithChanges(changes));
    }

    private static bool CanBePartial(PropertyDeclarationSyntax property) =>
        property.Parent?.Kind() is SyntaxKind.ClassDeclaration or SyntaxKind.RecordDeclaration
        && !property.Modifiers.Any(SyntaxKind.AbstractKeyword)
        && property.AccessorList?.Accessors is { Count: 2 } accessors
        && accessors.All(accessor => accessor is { Body: null, ExpressionBody: null });
}
