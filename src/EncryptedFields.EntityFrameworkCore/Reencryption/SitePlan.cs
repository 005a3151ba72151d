using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>Where one site's parts are in a <see cref="Row"/>.</summary>
/// <param name="Site">The site.</param>
/// <param name="Adoption">What else than our ciphertexts it may hold.</param>
/// <param name="Value">The position of its column in <see cref="Row.Stored"/>.</param>
/// <param name="Companions">The same for each of its companions. Null for one that is inside the JSON.</param>
/// <param name="BoundKeys">The positions, in <see cref="Row.Inputs"/>, of the keys that it is bound to.</param>
/// <param name="Extras">The same for the extra columns of its old format.</param>
internal sealed record SitePlan(ColumnSite Site, FieldAdoption Adoption, int Value, int?[] Companions, int[] BoundKeys, int[] Extras)
{
    /// <summary>Set when a sample has shown that the old values must not be converted.</summary>
    public bool LeavesLegacy { get; set; }

    /// <summary>The position, in <see cref="Row.Stored"/>, of the text of its <c>PlaintextColumn</c>.</summary>
    public int? Plaintext { get; init; }

    public EncryptedField Field => Site.Property.Field;

    /// <summary>What a row holds in its plaintext column, if it has one.</summary>
    public object? PlaintextIn(Row row) => Plaintext is { } position ? row.Stored[position] : null;

    /// <summary>What a row holds in whichever column counts.</summary>
    public object? StoredIn(Row row) => PlaintextIn(row) ?? row.Stored[Value];

    public string?[] CompanionsIn(Row row)
    {
        var stored = Companions.Length == 0 ? [] : new string?[Companions.Length];
        for (var at = 0; at < stored.Length; at++)
        {
            stored[at] = Companions[at] is { } position ? row.Stored[position] as string : null;
        }

        return stored;
    }

    public string?[] ExtrasIn(Row row) =>
        Extras.Length == 0 ? [] : Array.ConvertAll(Extras, at => row.Inputs[at] is string { Length: > 0 } text ? text : null);

    public Binding BindingOf(KeyScope scope, Row row) =>
        BoundKeys.Length == 0 ? default : Site.Property.Binding.For(scope, Array.ConvertAll(BoundKeys, at => row.Inputs[at]));

    public KeyOwner? OwnerOf(Row row) => Site.Property.Binding.OwnerOf(Array.ConvertAll(BoundKeys, at => row.Inputs[at]));

    /// <summary>The site's values in a row, without nulls. A document that is not valid JSON has none.</summary>
    public IEnumerable<object> ValuesIn(Row row)
    {
        if (Site.JsonPath is null)
        {
            return StoredIn(row) is { } stored ? [stored] : [];
        }

        JsonSiteValue.TryRead(Site, row.Stored[Value], CompanionsIn(row), out var values);
        return values.Select(value => value.Stored).OfType<object>();
    }
}
