namespace EncryptedFields;

/// <summary>
/// Windows refuses to replace a file while anyone has it open, even to read, and to open one that is being replaced or deleted.
/// Readers and virus scanners let go soon, so those calls are tried again.
/// </summary>
internal static class BusyFile
{
    private const int MaxTries = 100;
    private const int SharingViolation = unchecked((int)0x80070020);

    public static void Move(string source, string target, bool overwrite) =>
        Retry(() =>
        {
            File.Move(source, target, overwrite);
            return true;
        });

    public static T Retry<T>(Func<T> use) => OperatingSystem.IsWindows() ? RetryAsOnWindows(use) : use();

    // A real lack of rights gives the same error, and is thrown after about five seconds.
    public static T RetryAsOnWindows<T>(Func<T> use)
    {
        var tries = 0;
        while (true)
        {
            try
            {
                return use();
            }
            catch (Exception error)
                when (error is UnauthorizedAccessException or IOException { HResult: SharingViolation } && ++tries < MaxTries)
            {
                Thread.Sleep(tries);
            }
        }
    }
}
