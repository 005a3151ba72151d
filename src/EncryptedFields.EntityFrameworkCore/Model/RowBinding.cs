using EncryptedFields.EntityFrameworkCore.Expressions;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>The key properties that a field's <c>BindTo</c> names, and the way from their values to a <see cref="Binding"/>.</summary>
internal sealed class RowBinding
{
    private readonly EncryptedField _field;
    private readonly Func<object?, object?>?[] _conversions;

    public RowBinding(IEntityType entity, EncryptedField field)
    {
        _field = field;
        Keys = Array.ConvertAll(KeyNames(field.Options.BindTo), name => (IProperty)FindKey(entity, name)!);
        _conversions = Array.ConvertAll(Keys, key => CanBind(key.ClrType) ? null : key.GetTypeMapping().Converter?.ConvertToProvider);
    }

    /// <summary>Empty for a field that is not bound.</summary>
    public IProperty[] Keys { get; }

    public static string[] KeyNames(string? bindTo) => bindTo?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>An entity's property of a name or else, in an owned type, its copy of the owner's key of that name.</summary>
    public static IReadOnlyProperty? FindKey(IReadOnlyEntityType entity, string name)
    {
        if (entity.FindProperty(name) is { } own)
        {
            return own;
        }

        if (entity.FindOwnership() is not { } ownership || FindKey(ownership.PrincipalEntityType, name) is not { } owners)
        {
            return null;
        }

        return ownership.Properties.Zip(ownership.PrincipalKey.Properties).FirstOrDefault(pair => pair.Second == owners).First;
    }

    /// <summary>Whether the values of a type go into a binding as they are. Those of any other are converted first.</summary>
    public static bool CanBind(Type type) =>
        type == typeof(string)
        || type.WithoutNull() == typeof(Guid)
        || Type.GetTypeCode(type.WithoutNull()) is >= TypeCode.SByte and <= TypeCode.UInt64;

    /// <summary>The binding of a row, from the values of its <see cref="Keys"/>.</summary>
    public Binding For(ReadOnlySpan<object?> values)
    {
        Binding binding = default;
        for (var at = 0; at < Keys.Length; at++)
        {
            var value = values[at]
                ?? throw new EncryptionException($"{_field.Member} is bound to {Keys[at].Name}, which is null. Give the row its key.");
            binding = binding.AndBoxed(_conversions[at] is { } convert ? convert(value) : value);
        }

        return binding;
    }

    /// <summary>Whether the database has yet to generate a key of an entry.</summary>
    public bool IsUnknownIn(IUpdateEntry entry) => _field.WritesForRow && Array.Exists(Keys, entry.HasTemporaryValue);

    public Binding Of(IUpdateEntry entry) =>
        IsUnknownIn(entry)
            ? throw new EncryptionException(
                $"{_field.Member} is bound to {Array.Find(Keys, entry.HasTemporaryValue)!.Name}, which the database has yet to generate. "
                    + "Save the row that owns that key first, or set it in code."
            )
            : For(Array.ConvertAll(Keys, entry.GetCurrentValue));
}
