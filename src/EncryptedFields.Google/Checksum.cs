using System.Numerics;
using Google.Protobuf;

namespace EncryptedFields.CloudKms;

/// <summary>The CRC32C with which Cloud KMS and its callers notice damage in transit.</summary>
internal static class Checksum
{
    public static long Of(ByteString bytes)
    {
        var crc = uint.MaxValue;
        foreach (var item in bytes.Span)
        {
            crc = BitOperations.Crc32C(crc, item);
        }

        return ~crc;
    }
}
