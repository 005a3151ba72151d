using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Owners;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Saving;

/// <summary>Replaces a column whose value is tied to its row, or goes elsewhere. It gives what is stored, with no converter.</summary>
/// <param name="chosen">The column as EF Core chose it.</param>
/// <param name="property">Its property.</param>
/// <param name="plaintext">What the field encrypts.</param>
/// <param name="attempt">The save.</param>
internal sealed class SealedColumn(IColumnModification chosen, EncryptedProperty property, object? plaintext, SaveAttempt attempt)
    : ColumnModification(
        new ColumnModificationParameters(
            chosen.Entry,
            chosen.Property,
            chosen.Column!,
            () => chosen.ParameterName!,
            attempt.StoredMappingOf(chosen.Column!, property.Field),
            valueIsRead: false,
            valueIsWrite: true,
            columnIsKey: false,
            columnIsCondition: false,
            sensitiveLoggingEnabled: false
        )
    )
{
    private object? _sealed;

    public EncryptedProperty Encrypted => property;

    /// <summary>Whether the insert generates a key that the value needs, so that it writes the marker for now.</summary>
    public bool Waits { get; init; }

    // A full batch refuses a command before it asks for the values, so they are sealed on demand.
    public override object? Value
    {
        get => Waits ? attempt.MarkerOf(property.Field) : UnlessInPlaintextColumn(Sealed);
        set => chosen.Value = value;
    }

    public object? Sealed => _sealed ??= plaintext is null ? null : Seal(plaintext);

    public override void ResetParameterNames()
    {
        base.ResetParameterNames();
        chosen.ResetParameterNames();
    }

    // The mark of an erased value stays, since the plaintext column could not hold it.
    private object? UnlessInPlaintextColumn(object? stored) =>
        property.WritesPlaintextColumn && Entry!.GetCurrentValue(property.Plaintext!) is not null ? null : stored;

    private object Seal(object value) =>
        property.Column is HolderColumn holders
            ? holders.StoredIn(HolderSaving.Seal(attempt.Scope, Entry!, property, value))!
            : ErasedValues.MarkFor(attempt.Scope, Entry!, property, value)
                ?? property.Column.ToStored(attempt.Scope, value, property.Binding.Of(attempt.Scope, Entry!));
}
