using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>Names a model's constraints. SQL Server and MySQL want each name only once in a schema.</summary>
internal sealed class ConstraintNames(IReadOnlyModel model)
{
    private const int HashSize = 4;

    private readonly int _limit = model.GetMaxIdentifierLength();
    private readonly HashSet<string> _taken = new(
        model.GetEntityTypes().SelectMany(entity => entity.GetDeclaredCheckConstraints()).Select(check => check.Name ?? check.ModelName),
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>Such as <c>CK_Patients_Ssn_Encrypted</c>. A name that is too long or is taken ends in a hash.</summary>
    public string Take(Location location, string rule)
    {
        var name = string.Join('_', ["CK", location.Table.Name, location.Column, .. location.JsonPath, rule]);
        if (Fits(name) && _taken.Add(name))
        {
            return name;
        }

        var identity = Encoding.UTF8.GetBytes(string.Join('\0', location.Table.Schema, location.Table.Name, location.Key.Path, rule));
        var ending = "_" + Convert.ToHexStringLower(SHA256.HashData(identity), 0, HashSize);
        while (!Fits(name + ending) || char.IsHighSurrogate(name[^1]))
        {
            name = name[..^1];
        }

        return name + ending;
    }

    // PostgreSQL counts bytes, and cuts a longer name in silence.
    private bool Fits(string name) => Encoding.UTF8.GetByteCount(name) <= _limit;
}
