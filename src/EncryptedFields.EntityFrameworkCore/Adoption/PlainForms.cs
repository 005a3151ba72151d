using System.Globalization;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>How a value stood in its column before it was encrypted, for the types that have only one way.</summary>
internal static class PlainForms
{
    public static bool HasOnlyOne(PayloadType type) =>
        type is PayloadType.String or PayloadType.Bytes or PayloadType.Integer or PayloadType.UnsignedInteger;

    public static string TextOf(object value) =>
        value is Enum number ? number.ToString("D") : Convert.ToString(value, CultureInfo.InvariantCulture)!;
}
