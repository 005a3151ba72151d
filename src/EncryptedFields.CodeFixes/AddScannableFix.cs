using System.Collections.Immutable;
using System.Composition;
using EncryptedFields.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;

namespace EncryptedFields.CodeFixes;

/// <summary>Sets <c>Scannable</c> on the property that a query compares, sorts or computes with.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class AddScannableFix() : QueryOptionFix(FixProperties.Scannable)
{
    /// <inheritdoc/>
    public override ImmutableArray<string> FixableDiagnosticIds { get; } =
        ImmutableArray.Create("EFLD100", "EFLD101", "EFLD102", "EFLD103");
}
