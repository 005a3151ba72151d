using EncryptedFields.EntityFrameworkCore.Columns;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>
/// Tries some values before an unauthenticated format is converted. Under a wrong key a few still decrypt, to garbage
/// that converting would make permanent; but most do not.
/// </summary>
internal sealed class LegacySample(LegacyField legacy, UntypedField values, Keyring keyring)
{
    private const int Size = 100;
    private const int BlockSize = 16;

    private readonly List<string> _faults = [];
    private int _tried;

    public bool IsFull => _tried >= Size;

    /// <summary>Why the old values must be left alone, if they must: more than one in ten looks wrong.</summary>
    public string? Objection =>
        _faults.Count * 10 > _tried
            ? $"No {legacy.Format.Name} value of {legacy.Field.Member} was converted. That format cannot show a wrong key, "
                + $"and {_faults.Count} of {_tried} sampled values look wrong. The first: {_faults[0]} "
                + "If the settings are right, mend or clear those values, and run again."
            : null;

    /// <summary>Null where the field has no format that needs a sample.</summary>
    public static LegacySample? For(FieldAdoption adoption, UntypedField values, Keyring keyring) =>
        adoption.Legacy is { Format.IsAuthenticated: false } legacy ? new LegacySample(legacy, values, keyring) : null;

    /// <summary>Tries a stored value, if it is an old one.</summary>
    public void Add(object stored, string?[] extras)
    {
        if (LegacyField.IsBlank(stored) || legacy.AsLegacyValue(keyring, stored, extras) is not { } old)
        {
            return;
        }

        _tried++;
        if (FindFault(old) is { } fault)
        {
            _faults.Add(fault);
        }
    }

    private static bool IsUnprintable(char letter) => char.IsControl(letter) && letter is not ('\t' or '\r' or '\n');

    // A wrong IV spoils only the first block, and can leave it valid UTF-8.
    private string? FindFault(LegacyValue stored)
    {
        try
        {
            return values.DecryptLegacy(legacy.Format, stored) is string text && text.Take(BlockSize).Any(IsUnprintable)
                ? "It starts with control characters, as under a wrong IV."
                : null;
        }
        catch (DecryptionException error)
        {
            return error.Message;
        }
    }
}
