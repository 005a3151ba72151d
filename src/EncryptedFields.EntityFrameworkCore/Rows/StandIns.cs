using System.Security.Cryptography;
using System.Text;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Rows;

/// <summary>
/// EF Core converts values while it chooses a row's columns, to compare those of a shared or replaced column (ColumnValuePropagator in
/// ModificationCommand.cs). A converter has no row then, so it gives a stand-in, and two are equal exactly if their values are.
/// </summary>
internal sealed class StandIns
{
    private readonly Dictionary<string, string> _byContent = [];
    private readonly Dictionary<string, object?> _values = [];
    private readonly HashSet<object> _holders = new(ReferenceEqualityComparer.Instance);

    /// <summary>True only while commands are ordered or one of our batches is filled. So a stand-in never becomes a parameter.</summary>
    public bool AreAllowed { get; set; }

    public static StandIns Of(KeyScope scope) => scope.Feature(static _ => new StandIns())!;

    /// <summary>Lets a holder that is not sealed have a stand-in, since the batch will seal it.</summary>
    public void Expect(object holder) => _holders.Add(holder);

    public bool Expects(object holder) => _holders.Contains(holder);

    /// <summary>A string or bytes, as the field's column has.</summary>
    public object For<T>(EncryptedField<T> field, T value)
    {
        if (!AreAllowed)
        {
            throw new EncryptionException(
                $"{field.Member} is tied to its row, and was converted without one. Set the property of an entity and call SaveChanges; "
                    + "in a bulk loader or raw SQL, encrypt with the field's own Encrypt(keyring, value, binding)."
            );
        }

        var payload = value is null ? [] : field.GetPayload(value);
        var content = $"{field.Name} {value is null} {Convert.ToHexString(SHA256.HashData(payload))}";
        CryptographicOperations.ZeroMemory(payload);
        if (!_byContent.TryGetValue(content, out var standIn))
        {
            _byContent[content] = standIn = $"stand-in {_values.Count}";
            _values.Add(standIn, value);
        }

        return field.IsBinary ? Encoding.ASCII.GetBytes(standIn) : standIn;
    }

    /// <summary>EF Core converts a shared column's value back, to hand it to the other entities.</summary>
    public bool TryGetValue(object? standIn, out object? value)
    {
        value = null;
        return AreAllowed && _values.TryGetValue(standIn as string ?? Encoding.ASCII.GetString(standIn as byte[] ?? []), out value);
    }
}
