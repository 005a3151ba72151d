using System.Security.Cryptography;
using System.Text;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>The codes that let one change through. They are annotations, so the snapshot shows which are used up.</summary>
internal static class Acknowledgements
{
    private const int CodeSize = 4;

    public static void Add(IMutableModel model, string member, string code) =>
        model.SetAnnotation(Annotations.Acknowledged(member, code), true);

    public static bool Has(IModel model, string member, string code) =>
        model.FindAnnotation(Annotations.Acknowledged(member, code)) is not null;

    /// <summary>
    /// A line that was left in the code must not cover even the same change a second time, so a used code is passed over.
    /// </summary>
    public static string CodeOf(Hazard hazard, IModel snapshot)
    {
        var hash = Encoding.UTF8.GetBytes(hazard.Identity);
        string code;
        do
        {
            hash = SHA256.HashData(hash);
            code = Convert.ToHexStringLower(hash, 0, CodeSize);
        } while (Has(snapshot, hazard.Member, code));
        return code;
    }
}
