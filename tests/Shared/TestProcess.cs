using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EncryptedFields.Testing;

/// <summary>Undoes what the test host inherited, so that no test depends on how it was started.</summary>
internal static class TestProcess
{
    private const int HangUp = 1;
    private const int Interrupt = 2;
    private const int Quit = 3;
    private const int Terminate = 15;
    private const nint Ignored = 1;

    // Others may read new files, so a test that finds an owner-only file knows that the product made it so.
    private const int UsualUmask = 0b000_010_010;

    [ModuleInitializer]
    internal static void Reset()
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        Environment.SetEnvironmentVariable("AWS_EC2_METADATA_DISABLED", "true");
        foreach (var name in Environment.GetEnvironmentVariables().Keys.Cast<string>().Where(ConfiguresTheProduct))
        {
            Environment.SetEnvironmentVariable(name, null);
        }

        if (!OperatingSystem.IsWindows())
        {
            _ = SetUmask(UsualUmask);
            Array.ForEach([HangUp, Interrupt, Quit, Terminate], LetChildrenReceive);
        }
    }

    private static bool ConfiguresTheProduct(string variable)
    {
        bool StartsWith(string prefix) => variable.StartsWith(prefix, StringComparison.OrdinalIgnoreCase);
        return StartsWith("EncryptedFields__") || (StartsWith("ENCRYPTED_FIELDS_") && !StartsWith("ENCRYPTED_FIELDS_TEST_"));
    }

    // nohup and a shell's "&" ignore signals. A child inherits that, but does not inherit a handler. So a harmless
    // function as the handler keeps this process deaf to the signal, and gives its children the default.
    private static void LetChildrenReceive(int signal)
    {
        // Larger than any system's struct sigaction, whose first member is the handler.
        var action = new nint[64];
        if (GetSignalAction(signal, 0, action) == 0 && action[0] == Ignored)
        {
            _ = SetSignalHandler(signal, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));
        }
    }

    [DllImport("libc", EntryPoint = "umask")]
    private static extern int SetUmask(int mask);

    [DllImport("libc", EntryPoint = "sigaction")]
    private static extern int GetSignalAction(int signal, nint newAction, [Out] nint[] oldAction);

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint SetSignalHandler(int signal, nint handler);
}
