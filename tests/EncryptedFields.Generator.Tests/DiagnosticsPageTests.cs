using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Tests;

[Trait("Speed", "Slow")]
public partial class DiagnosticsPageTests
{
    private static readonly string Page = Build.Resource("diagnostics.md");

    public static TheoryData<string> Rules { get; } = [.. Descriptors.Select(rule => rule.Id)];

    private static IEnumerable<DiagnosticDescriptor> Descriptors => Build.Analyzers.SelectMany(analyzer => analyzer.SupportedDiagnostics);

    [Theory]
    [MemberData(nameof(Rules))]
    public async Task The_wrong_code_gives_its_rule_and_the_right_code_gives_nothing(string rule)
    {
        var section = Assert.Single(Page.Split("\n## "), text => text.StartsWith(rule + "\n", StringComparison.Ordinal));
        var samples = Sample().Matches(section);
        Assert.Equal(["Wrong", "Right"], samples.Select(sample => sample.Groups["verdict"].Value));
        Assert.Contains($"[{rule}](#{rule.ToLowerInvariant()})", Page);

        var severity = Descriptors.Single(descriptor => descriptor.Id == rule).DefaultSeverity;
        var isError = severity == DiagnosticSeverity.Error;
        var wrong = await Compile(samples[0], isError ? Packages.EfCoreWithoutOurs : Packages.All).DiagnoseAsync(severity);
        Assert.Equal(rule, Assert.Single(wrong, diagnostic => diagnostic.Severity >= severity).Id);
        Assert.Empty(await Compile(samples[1], Packages.All).DiagnoseAsync(isError ? DiagnosticSeverity.Warning : severity));
    }

    /// <summary>A sample that declares no type is using directives and statements over the page's model.</summary>
    private static Build Compile(Match sample, Packages packages)
    {
        var code = sample.Groups["code"].Value;
        var model = Sample().Matches(Page).Single(other => other.Groups["verdict"].Value == "Model").Groups["code"].Value;
        var usings = string.Concat(Directive().Matches(code));
        var statements = Directive().Replace(code, "");
        return new Build(
            code.Contains("\npublic ", StringComparison.Ordinal)
                ? code
                : $"using Microsoft.EntityFrameworkCore; {usings} {model} "
                    + $"class Use {{ void Run(Clinic db, Patient patient, Keyring keyring) {{ {statements} }} }}",
            packages,
            Build.OtherLibraries
        );
    }

    [GeneratedRegex("```csharp\n(?<code>// (?<verdict>\\w+).*?)```", RegexOptions.Singleline)]
    private static partial Regex Sample();

    [GeneratedRegex(@"^using [\w.]+;", RegexOptions.Multiline)]
    private static partial Regex Directive();
}
