using System.Runtime.InteropServices;
using System.Text;
using Spectre.Console;

namespace EncryptedFields.Tool;

/// <summary>
/// Prompts on standard error. On Unix it reads the terminal's device, because the console classes read only standard
/// input, which often carries a command's data.
/// </summary>
internal sealed partial class TerminalPrompt : IPrompt
{
    private const string Device = "/dev/tty";

    public static TerminalPrompt? Find()
    {
        if (Console.IsErrorRedirected || OperatingSystem.IsWindows())
        {
            return Console.IsErrorRedirected || Console.IsInputRedirected ? null : new();
        }

        try
        {
            Open().Dispose();
            return new();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public string Ask(string question, bool isSecret)
    {
        question = Terminal.Printable(question);
        if (OperatingSystem.IsWindows())
        {
            var screen = AnsiConsole.Create(
                new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }
            );
            return screen.Prompt(
                new TextPrompt<string>(Markup.Escape(question))
                {
                    AllowEmpty = true,
                    IsSecret = isSecret,
                    Mask = null,
                }
            );
        }

        using var device = Open();
        return isSecret ? WithoutEcho((int)device.SafeFileHandle.DangerousGetHandle(), ReadLine) : ReadLine();

        string ReadLine()
        {
            Console.Error.Write($"{question} ");
            var line = new List<byte>();
            for (var next = device.ReadByte(); next is not (-1 or '\n'); next = device.ReadByte())
            {
                line.Add((byte)next);
            }

            return System.Text.Unicode.Utf8.IsValid(CollectionsMarshal.AsSpan(line))
                ? Encoding.UTF8.GetString(CollectionsMarshal.AsSpan(line))
                : throw new ToolException("What was typed is not UTF-8. Set the terminal to UTF-8, or give it in a file.");
        }
    }

    private static FileStream Open() => new(Device, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, 0);

    private static string WithoutEcho(int descriptor, Func<string> read)
    {
        // The local flags are the fourth word of termios, and a word is 64 bits on macOS.
        const uint Echo = 8;
        var saved = new uint[64];
        var known = GetAttributes(descriptor, saved) == 0;
        uint[] quiet = [.. saved];
        quiet[OperatingSystem.IsMacOS() ? 6 : 3] &= ~Echo;

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        if (!known || SetAttributes(descriptor, 0, quiet) != 0)
        {
            throw new ToolException("This terminal cannot hide what is typed. Give the secret in a file.");
        }

        try
        {
            return read();
        }
        finally
        {
            Restore();
        }

        void Restore()
        {
            _ = SetAttributes(descriptor, 0, saved);
            Console.Error.WriteLine();
        }

        // The read cannot be cancelled, and nothing has been changed while a secret is awaited.
        void Stop(PosixSignalContext context)
        {
            Restore();
            Environment.Exit((int)ExitCode.Failure);
        }
    }

    [LibraryImport("libc", EntryPoint = "tcgetattr")]
    private static partial int GetAttributes(int descriptor, [Out] uint[] attributes);

    [LibraryImport("libc", EntryPoint = "tcsetattr")]
    private static partial int SetAttributes(int descriptor, int when, [In] uint[] attributes);
}
