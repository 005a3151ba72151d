using System.Diagnostics;
using Spectre.Console;

namespace EncryptedFields.Cli;

internal delegate void ShowProgress(string label, long done, long total);

/// <summary>Progress on standard error: a bar with the time left on a terminal, and a line now and then in a pipe.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan LineInterval = TimeSpan.FromSeconds(10);

    public static Task<T> WithProgressAsync<T>(this Terminal terminal, string firstLabel, Func<ShowProgress, Task<T>> work) =>
        terminal.ErrorScreen is { } screen ? WithBar(screen, firstLabel, work) : WithLines(terminal, work);

    private static Task<T> WithBar<T>(IAnsiConsole screen, string firstLabel, Func<ShowProgress, Task<T>> work) =>
        screen
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .StartAsync(context =>
            {
                var bar = context.AddTask(Markup.Escape(Terminal.Printable(firstLabel))).IsIndeterminate();
                return work(
                    (label, done, total) =>
                    {
                        bar.Description = Markup.Escape(Terminal.Printable(label));
                        bar.IsIndeterminate = false;
                        bar.MaxValue = Math.Max(1, Math.Max(done, total));
                        bar.Value = done;
                    }
                );
            });

    private static Task<T> WithLines<T>(Terminal terminal, Func<ShowProgress, Task<T>> work)
    {
        var clock = Stopwatch.StartNew();
        var next = LineInterval;
        return work(
            (label, done, total) =>
            {
                if (clock.Elapsed >= next && done > 0)
                {
                    next = clock.Elapsed + LineInterval;
                    var left = clock.Elapsed * (Math.Max(0, total - done) / (double)done);
                    terminal.Say($"{label}: {done} of {Math.Max(done, total)}, {(long)left.TotalHours:00}:{left:mm\\:ss} left");
                }
            }
        );
    }
}
