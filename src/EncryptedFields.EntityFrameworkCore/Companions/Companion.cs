using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>The companion column of one encrypted property in a finished model.</summary>
internal sealed class Companion
{
    private readonly UntypedField _field;

    private Companion(CompanionKind kind, IProperty property, UntypedField field)
    {
        Kind = kind;
        Property = property;
        _field = field;
    }

    public CompanionKind Kind { get; }

    /// <summary>The shadow property, on the entity, that maps the column.</summary>
    public IProperty Property { get; }

    public static Companion[] AllOf(IProperty encrypted, FieldColumn column) =>
        [.. CompanionMapping.Find(encrypted).Select(found => new Companion(found.Kind, (IProperty)found.Property, column.Values))];

    /// <summary>The index key that a stored companion names, if it names one.</summary>
    public static KeyId? KeyOf(string? stored) =>
        stored is { Length: >= KeyId.Digits } && KeyId.TryParse(stored[..KeyId.Digits], out var key) ? key : null;

    /// <summary>What to store beside a value. Null has no companion.</summary>
    public string? Compute(Keyring keyring, object? value) => value is null ? null : Kind.Compute(_field, keyring, value);

    public string[] ComputeWithEveryKey(Keyring keyring, object value) => Kind.ComputeWithEveryKey(_field, keyring, value);

    /// <summary>The same for the field as it was once declared.</summary>
    public string[] ComputeWithEveryKey(Keyring keyring, object value, UntypedField former) =>
        Kind.ComputeWithEveryKey(former, keyring, value);

    /// <summary>Whether a stored companion is that of a value, under any key in use.</summary>
    public bool IsRightFor(Keyring keyring, object? value, string? stored) =>
        value is null ? stored is null : ComputeWithEveryKey(keyring, value).Contains(stored);

    /// <summary>Sets the column in an entry whose value is about to be saved.</summary>
    public void Write(KeyScope scope, IUpdateEntry entry, object? value)
    {
        var column = entry.ToEntityEntry().Property(Property);
        column.CurrentValue = value is null ? null : Compute(scope.Keyring, value);

        // A stub's companion is null to begin with, so setting it to null would not count as a change.
        if (entry.EntityState == EntityState.Modified)
        {
            column.IsModified = true;
        }
    }

    /// <summary>Keeps the column out of a save that does not write its value.</summary>
    public void Leave(IUpdateEntry entry)
    {
        if (entry.IsModified(Property))
        {
            entry.ToEntityEntry().Property(Property).IsModified = false;
        }
    }

    /// <summary>How the companions start that a search would match.</summary>
    public Prefixes SearchedPrefixes(IReadOnlyList<KeyInfo> keys) => PrefixesFor(keys.Usable(KeyPurpose.Index));

    /// <summary>How the companions start that need no rebuilding.</summary>
    public Prefixes CurrentPrefixes(Keyring keyring) => PrefixesFor(keyring.PrimaryIndexKeyId is { } key ? [key] : []);

    private Prefixes PrefixesFor(KeyId[] keys) => new(Array.ConvertAll(keys, key => Kind.PrefixFor(_field.Field, key)));
}
