using System.Runtime.InteropServices;

namespace EncryptedFields.Tool;

internal enum EntryKind : byte
{
    File,
    Folder,
    Link,

    /// <summary>A FIFO, socket or device. Never stored.</summary>
    Special,
}

/// <summary>What is at a path, without following a link. Times are in ticks of 100 ns since 1970.</summary>
internal readonly partial record struct FileStatus(EntryKind Kind, int Mode, long Size, long Modified, long Changed)
{
    public const int Permissions = 0b111_111_111;

    public static readonly long MinTime = -DateTime.UnixEpoch.Ticks;
    public static readonly long MaxTime = (DateTime.MaxValue - DateTime.UnixEpoch).Ticks;

    /// <summary>Null if there is nothing.</summary>
    public static FileStatus? Of(string path) => OperatingSystem.IsLinux() ? OfLinux(path) : OfOthers(path);

    // .NET gives neither the change time nor whether a file is a FIFO.
    private static FileStatus? OfLinux(string path)
    {
        const int CurrentDirectory = -100,
            NoFollow = 0x100,
            BasicFields = 0x7FF,
            NoEntry = 2,
            NotAFolder = 20;
        if (Statx(CurrentDirectory, path, NoFollow, BasicFields, out var status) != 0)
        {
            var error = Marshal.GetLastPInvokeError();
            return error is NoEntry or NotAFolder ? null : throw new IOException($"'{path}': {Marshal.GetPInvokeErrorMessage(error)}.");
        }

        var kind = (status.Mode >> 12) switch
        {
            8 => EntryKind.File,
            4 => EntryKind.Folder,
            10 => EntryKind.Link,
            _ => EntryKind.Special,
        };
        return new(
            kind,
            status.Mode & Permissions,
            status.Size,
            Ticks(status.Modified, status.ModifiedNanoseconds),
            Ticks(status.Changed, status.ChangedNanoseconds)
        );
    }

    private static FileStatus? OfOthers(string path)
    {
        var info = new FileInfo(path);
        if ((int)info.Attributes == -1)
        {
            return null;
        }

        var kind = info switch
        {
            { LinkTarget: not null } => EntryKind.Link,
            { Exists: true } => EntryKind.File,
            _ => EntryKind.Folder,
        };
        var ownerOnly = kind == EntryKind.File ? 0b110_000_000 : 0b111_000_000;
        var mode = OperatingSystem.IsWindows() ? ownerOnly : (int)info.UnixFileMode & Permissions;
        return new(kind, mode, kind == EntryKind.File ? info.Length : 0, (info.LastWriteTimeUtc - DateTime.UnixEpoch).Ticks, 0);
    }

    private static long Ticks(long seconds, uint nanoseconds) =>
        (Math.Clamp(seconds, MinTime / TimeSpan.TicksPerSecond, MaxTime / TimeSpan.TicksPerSecond) * TimeSpan.TicksPerSecond)
        + (nanoseconds / 100);

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int Statx(int directory, string path, int flags, uint mask, out LinuxStatus status);

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct LinuxStatus
    {
        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(40)]
        public long Size;

        [FieldOffset(96)]
        public long Changed;

        [FieldOffset(104)]
        public uint ChangedNanoseconds;

        [FieldOffset(112)]
        public long Modified;

        [FieldOffset(120)]
        public uint ModifiedNanoseconds;
    }
}
