namespace EncryptedFields;

/// <summary>How it shows that libsodium cannot be used.</summary>
internal static class SodiumErrors
{
    // NSec throws InvalidOperationException for any version but its own, and when the library does not start (Sodium.cs).
    public static bool IsUnavailable(Exception error) =>
        error
            is PlatformNotSupportedException
                or DllNotFoundException
                or BadImageFormatException
                or EntryPointNotFoundException
                or TypeInitializationException
                or (InvalidOperationException and not ObjectDisposedException);
}
