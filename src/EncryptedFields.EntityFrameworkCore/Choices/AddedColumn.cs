using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.PlaintextColumns;

namespace EncryptedFields.EntityFrameworkCore.Choices;

/// <summary>A shadow property that an encrypted one brings with it, so that the app has no choice to make for it.</summary>
/// <param name="Property">The shadow property.</param>
/// <param name="Encrypted">The property that it serves.</param>
/// <param name="Kind">Its kind of companion. Null for a <c>PlaintextColumn</c>.</param>
internal sealed record AddedColumn(IReadOnlyProperty Property, IReadOnlyProperty Encrypted, CompanionKind? Kind)
{
    public static IEnumerable<AddedColumn> AllOf(IReadOnlyProperty property)
    {
        var companions = CompanionMapping.Find(property).Select(found => new AddedColumn(found.Property, property, found.Kind));
        return PlaintextColumnMapping.Find(property) is { } plaintext ? companions.Append(new(plaintext, property, null)) : companions;
    }
}
