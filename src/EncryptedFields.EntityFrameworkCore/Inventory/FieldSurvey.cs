using System.Globalization;
using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Inventory;

/// <summary>Says how one field is encrypted. Its options are found by reflection, so that a new one cannot be left out.</summary>
internal static class FieldSurvey
{
    private static readonly EncryptedFieldOptions Defaults = new();

    private static readonly string[] ForAdoption =
    [
        nameof(EncryptedFieldOptions.AllowPlaintext),
        nameof(EncryptedFieldOptions.WritePlaintext),
        nameof(EncryptedFieldOptions.PlaintextColumn),
        nameof(EncryptedFieldOptions.AllowUnbound),
        nameof(EncryptedFieldOptions.WriteUnbound),
        nameof(EncryptedFieldOptions.AllowSharedKey),
        nameof(EncryptedFieldOptions.WriteSharedKey),
        nameof(EncryptedFieldOptions.PreviousNames),
    ];

    private static readonly string[] ShownApart =
    [
        nameof(EncryptedFieldOptions.Name),
        nameof(EncryptedFieldOptions.Suite),
        nameof(EncryptedFieldOptions.BindTo),
        nameof(EncryptedFieldOptions.KeyPer),
    ];

    private static readonly PropertyInfo[] Listed =
    [
        .. typeof(EncryptedFieldOptions)
            .GetProperties()
            .Where(option => !ShownApart.Contains(option.Name))
            .OrderBy(option => option.Name, StringComparer.Ordinal),
    ];

    public static InventoryEncryption Take(EncryptedProperty property, LegacyFormat? legacy, bool isNullable)
    {
        var options = property.Options;
        string[] formats = legacy is null ? [] : [$"UseLegacyFormat = {legacy.Name}"];
        return new InventoryEncryption
        {
            Field = property.Field.Member,
            Name = property.Field.Name,
            Suite = options.Suite,
            BoundTo = RowBinding.KeyNames(options.BindTo),
            Owners = [.. property.Binding.Owners.Select(owner => owner.Kind)],
            Options = [.. SpellAll(options, forAdoption: false)],
            Leaks = [.. Enum.GetValues<ColumnLeak>().Where(leak => Leaks(property.Field, leak, legacy, isNullable))],
            Adoption = [.. SpellAll(options, forAdoption: true), .. formats],
        };
    }

    private static bool Leaks(EncryptedField field, ColumnLeak leak, LegacyFormat? legacy, bool isNullable)
    {
        var options = field.Options;
        var variesInLength = field.PayloadType is PayloadType.String or PayloadType.Bytes or PayloadType.Json;
        return leak switch
        {
            ColumnLeak.Null => isNullable,
            ColumnLeak.Length => variesInLength && options.PadTo <= 1,
            ColumnLeak.PaddedLength => variesInLength && options.PadTo > 1,
            ColumnLeak.Compression => options.Compress,
            ColumnLeak.Equality => options.Searchable || options.Deterministic || legacy is { IsDeterministic: true },
            ColumnLeak.Buckets => options.BucketSize > 0,
            _ => throw new ArgumentOutOfRangeException(nameof(leak)),
        };
    }

    private static IEnumerable<string> SpellAll(EncryptedFieldOptions options, bool forAdoption) =>
        Listed
            .Where(option => ForAdoption.Contains(option.Name) == forAdoption)
            .Select(option => Spell(option, option.GetValue(options)))
            .OfType<string>();

    /// <summary>Null for an option that is not set.</summary>
    private static string? Spell(PropertyInfo option, object? value) =>
        value switch
        {
            IReadOnlyList<string> names => names.Count == 0 ? null : $"{option.Name} = {string.Join(", ", names)}",
            _ when Equals(value, option.GetValue(Defaults)) => null,
            _ when value is true || option.Name == nameof(EncryptedFieldOptions.WhenErased) => option.Name,
            Type type => $"{option.Name} = {TypeNames.Of(type)}",
            _ => string.Create(CultureInfo.InvariantCulture, $"{option.Name} = {value}"),
        };
}
