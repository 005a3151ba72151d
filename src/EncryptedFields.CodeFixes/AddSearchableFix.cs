using System.Collections.Immutable;
using System.Composition;
using EncryptedFields.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;

namespace EncryptedFields.CodeFixes;

/// <summary>Sets <c>Searchable</c> on the property that a query compares.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class AddSearchableFix() : QueryOptionFix(FixProperties.Searchable)
{
    /// <inheritdoc/>
    public override ImmutableArray<string> FixableDiagnosticIds { get; } = ImmutableArray.Create("EFLD100");
}
