using System.Text;
using BenchmarkDotNet.Reports;

namespace EncryptedFields.Benchmarks;

/// <summary>Draws each table benchmark's times, as multiples of its baseline's.</summary>
internal static class Chart
{
    public static string Draw(IEnumerable<Summary> summaries)
    {
        var (svg, top) = (new StringBuilder(), 8);
        void Add(FormattableString element) => svg.AppendLine(FormattableString.Invariant(element));
        foreach (var summary in summaries)
        {
            var baseline = summary.Reports.Single(report => report.BenchmarkCase.Descriptor.Baseline).ResultStatistics!.Mean;
            var bars = summary
                .Reports.Select(report =>
                    (Name: report.BenchmarkCase.Descriptor.WorkloadMethod.Name, Ratio: report.ResultStatistics!.Mean / baseline)
                )
                .ToList();
            var title = summary.BenchmarksCases[0].Descriptor.Type == typeof(ReadBenchmarks) ? "Reading" : "Inserting";
            Add($"""<text x="12" y="{top += 22}" font-weight="bold">{title} 20,000 rows, in times plain (shorter is faster)</text>""");
            top += 4;
            foreach (var (name, ratio) in bars.OrderBy(bar => bar.Ratio))
            {
                var width = 400 * ratio / bars.Max(bar => bar.Ratio);
                Add($"""<text x="122" y="{top += 22}" text-anchor="end">{name}</text>""");
                Add(
                    $"""<rect x="130" y="{top - 13}" width="{width:F0}" height="16" fill="{(name is "Encrypted" or "Sodium" ? "#2563eb" : "#9ca3af")}"/>"""
                );
                Add($"""<text x="{136 + width:F0}" y="{top}">{ratio:F1}</text>""");
            }

            top += 12;
        }

        return $"""
            <svg xmlns="http://www.w3.org/2000/svg" width="590" height="{top}" font-family="sans-serif" font-size="13" fill="#111827">
            <rect width="100%" height="100%" rx="6" fill="#fff"/>
            {svg}</svg>

            """;
    }
}
