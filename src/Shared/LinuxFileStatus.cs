using System.Runtime.InteropServices;

namespace EncryptedFields;

/// <summary>What Linux knows of a file and .NET does not tell.</summary>
/// <param name="User">Its owner.</param>
/// <param name="Group">Its group.</param>
/// <param name="Links">How many names it has, if the file system says.</param>
internal readonly partial record struct LinuxFileStatus(uint User, uint Group, uint? Links)
{
    private const int CurrentDirectory = -100;
    private const uint LinkCount = 0x4;
    private const uint UserAndGroup = 0x18;

    /// <summary>Null on another system, or if the file cannot be looked at.</summary>
    public static LinuxFileStatus? Of(string path)
    {
        Span<uint> status = stackalloc uint[64];
        try
        {
            var isKnown =
                OperatingSystem.IsLinux()
                && Statx(CurrentDirectory, path, 0, LinkCount | UserAndGroup, ref status[0]) == 0
                && (status[0] & UserAndGroup) == UserAndGroup;
            return isKnown ? new(status[5], status[6], (status[0] & LinkCount) == 0 ? null : status[4]) : null;
        }
        catch (EntryPointNotFoundException)
        {
            return null;
        }
    }

    // Unlike stat, statx has one layout on every processor.
    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int directory, string path, int flags, uint mask, ref uint status);
}
