using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>
/// What a field's values are tied to in their row, by <c>BindTo</c> and <c>KeyPer</c>, and the way to a <see cref="Binding"/>.
/// </summary>
internal sealed class RowBinding
{
    private readonly EncryptedField _field;
    private readonly Func<object?, object?>?[] _conversions;
    private readonly bool _isRequired;

    public RowBinding(IProperty property, FieldColumn column)
    {
        var entity = property.DeclaringType.ContainingEntityType;
        _field = column.Field;
        Owners = [.. OwnerColumn.PathTo(entity, _field.Options.KeyPer)];
        Keys =
        [
            .. KeyNames(_field.Options.BindTo)
                .Select(name => FindKey(entity, name)!)
                .Concat(Owners.Select(owner => owner.Property))
                .Cast<IProperty>(),
        ];
        _conversions = Array.ConvertAll(Keys, key => CanBind(key.ClrType) ? null : key.GetTypeMapping().Converter?.ConvertToProvider);

        // The app's conversion is never given null. Its converter turns the error back into null, if the property allows that.
        _isRequired = Owners.Length > 0 && (!property.IsNullable || column.HasConversion);
    }

    /// <summary>The keys that <c>BindTo</c> names, and then the properties of <see cref="Owners"/>. Empty for most fields.</summary>
    public IProperty[] Keys { get; }

    /// <summary>The field's owner and those that it is within, outermost first.</summary>
    public OwnerColumn[] Owners { get; }

    private int FirstOwner => Keys.Length - Owners.Length;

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

    /// <summary>Whether two fields of a row have one binding.</summary>
    public bool IsSameAs(RowBinding other) =>
        Keys.SequenceEqual(other.Keys) && Owners.Length == other.Owners.Length && _isRequired == other._isRequired;

    /// <summary>The binding of a row, from the values of its <see cref="Keys"/>.</summary>
    public Binding For(KeyScope scope, ReadOnlySpan<object?> values)
    {
        Binding binding = default;
        for (var at = 0; at < Keys.Length; at++)
        {
            if (values[at] is null)
            {
                throw new EncryptionException($"{_field.Member} is tied to {Keys[at].Name}, which is null. Set that, or clear the value.");
            }

            binding = at < FirstOwner ? binding.AndBoxed(Converted(values, at)) : binding;
        }

        binding = OwnerOf(values) is { } owner ? binding.OwnedBy(new RowOwner(owner, scope.Owners)) : binding;
        return _isRequired ? binding.Required() : binding;
    }

    /// <summary>Null if the field or the row has none.</summary>
    public KeyOwner? OwnerOf(ReadOnlySpan<object?> values)
    {
        KeyOwner? owner = null;
        for (var at = FirstOwner; at < Keys.Length; at++)
        {
            if (values[at] is null)
            {
                return null;
            }

            owner = KeyOwner.OfValue(Owners[at - FirstOwner].Kind, Converted(values, at)!, owner);
        }

        return owner;
    }

    public KeyOwner? OwnerOf(IUpdateEntry entry) => OwnerOf(Array.ConvertAll(Keys, entry.GetCurrentValue));

    /// <summary>Whether the database has yet to generate a key of an entry.</summary>
    public bool IsUnknownIn(IUpdateEntry entry) => _field.WritesForRow && Array.Exists(Keys, entry.HasTemporaryValue);

    public Binding Of(KeyScope scope, IUpdateEntry entry) =>
        IsUnknownIn(entry)
            ? throw new EncryptionException(
                $"{_field.Member} is tied to {Array.Find(Keys, entry.HasTemporaryValue)!.Name}, which the database has yet to generate. "
                    + "Save the row that owns that key first, or set it in code."
            )
            : For(scope, Array.ConvertAll(Keys, entry.GetCurrentValue));

    private object? Converted(ReadOnlySpan<object?> values, int at) => _conversions[at] is { } convert ? convert(values[at]) : values[at];
}
