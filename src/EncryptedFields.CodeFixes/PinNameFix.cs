using System.Collections.Immutable;
using System.Composition;
using EncryptedFields.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeActions;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;

namespace EncryptedFields.CodeFixes;

/// <summary>Writes a field's present name into its attribute, so that a rename leaves stored values readable.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class PinNameFix : CodeFixProvider
{
    /// <inheritdoc/>
    public override ImmutableArray<string> FixableDiagnosticIds { get; } = ImmutableArray.Create("EFLD109");

    /// <inheritdoc/>
    public override FixAllProvider GetFixAllProvider() => WellKnownFixAllProviders.BatchFixer;

    /// <inheritdoc/>
    public override async Task RegisterCodeFixesAsync(CodeFixContext context)
    {
        if (
            await Attributes.FindAsync(context).ConfigureAwait(false) is { } attribute
            && context.Diagnostics[0].Properties[FixProperties.FieldName] is { } name
        )
        {
            // A literal, because nameof would follow the rename.
            var value = SyntaxFactory.LiteralExpression(SyntaxKind.StringLiteralExpression, SyntaxFactory.Literal(name));
            context.RegisterCodeFix(
                CodeAction.Create(
                    $"Pin the field's name as \"{name}\"",
                    token => Attributes.SetOptionAsync(context.Document, attribute, "Name", value, token),
                    nameof(PinNameFix)
                ),
                context.Diagnostics[0]
            );
        }
    }
}
