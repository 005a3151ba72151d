using System.Diagnostics.Metrics;
using System.Globalization;
using EncryptedFields.EntityFrameworkCore.Mapping;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Tells EF Core's log and our metrics of a scan.</summary>
internal static class ScanReport
{
    private static readonly Histogram<long> Candidates = new Meter("EncryptedFields").CreateHistogram<long>(
        "encrypted_fields.scan.candidates",
        "{row}",
        "The candidates that one scan read."
    );

    public static void Add(ScanRun run, string fields)
    {
        Candidates.Record(run.Candidates, new KeyValuePair<string, object?>("field", fields));
        var message = string.Create(
            CultureInfo.InvariantCulture,
            $"Scanned {fields}: {run.Candidates} candidates, of at most {run.Limit}."
        );
        run.Context.GetService<IDiagnosticsLogger<DbLoggerCategory.Query>>()
            .Warn(EncryptedFieldsEventId.ScanExecuted, message, LogLevel.Information);
    }
}
