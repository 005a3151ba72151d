using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Adoption;

/// <summary>The old formats of a context's fields. They hold keys, so they live in the options and not in the cached model.</summary>
internal sealed class LegacyExtension : IDbContextOptionsExtension
{
    // Most processes have no old format, and their queries and saves need not look for one.
    private static volatile bool s_isUsed;

    private IModel? _checked;

    public LegacyExtension(SortedDictionary<string, LegacyFormat> formats)
    {
        Formats = formats;
        s_isUsed = true;
    }

    public SortedDictionary<string, LegacyFormat> Formats { get; }

    // Compiled queries depend on these, and on no key.
    public DbContextOptionsExtensionInfo Info =>
        field ??= new KeyFreeInfo(this, $"LegacyFormats({string.Join("; ", Formats.Select(Describe))})");

    /// <summary>A context's formats, once they are seen to suit its model.</summary>
    public static LegacyExtension? Of(DbContext context) => s_isUsed ? Find(context)?.CheckedFor(context.Model) : null;

    /// <summary>Refuses formats that do not suit the context's model.</summary>
    public static void Check(DbContext context) => _ = Of(context);

    /// <inheritdoc cref="Of(DbContext)"/>
    public static LegacyExtension? Of(KeyScope scope) => s_isUsed ? scope.Feature(Of) : null;

    /// <summary>Whether a context names an old format for a field, as <c>Type.Property</c>.</summary>
    public static bool Covers(DbContext context, string member) => Find(context)?.Formats.ContainsKey(member) == true;

    public LegacyField? For(EncryptedField field) =>
        Formats.TryGetValue(field.Member, out var format) ? new LegacyField(field, format) : null;

    public void ApplyServices(IServiceCollection services) { }

    public void Validate(IDbContextOptions options)
    {
        if (!options.Extensions.OfType<IKeyringOption>().Any())
        {
            throw new FieldConfigurationException("UseLegacyFormat needs a keyring to write with. Call UseEncryptedFields too.");
        }
    }

    private static LegacyExtension? Find(DbContext context) => context.GetService<IDbContextOptions>().FindExtension<LegacyExtension>();

    private static string Describe(KeyValuePair<string, LegacyFormat> pair) =>
        $"{pair.Key} {pair.Value.IsDeterministic} {string.Join(' ', pair.Value.CompanionColumns)}".TrimEnd();

    private static bool IsTextColumn(EncryptedProperty property) =>
        !property.Field.IsBinary && !property.Property.DeclaringType.IsMappedToJson();

    private LegacyExtension CheckedFor(IModel model)
    {
        if (_checked == model)
        {
            return this;
        }

        foreach (var (member, format) in Formats)
        {
            var properties = Array.FindAll(ModelFields.Of(model).All, property => property.Field.Member == member);
            if (properties.Length == 0)
            {
                throw new FieldConfigurationException(
                    $"UseLegacyFormat names {member}, which is no encrypted property of this context. "
                        + "Mark it [Encrypted], and name it as Type.Property."
                );
            }

            if (properties.Any(property => property.Plaintext is not null))
            {
                throw new FieldConfigurationException(
                    $"{member} has both a PlaintextColumn and the {format.Name} format. Remove PlaintextColumn: "
                        + "another library's values are converted in their own column."
                );
            }

            if (format.CompanionColumns.Count > 0 && !properties.All(IsTextColumn))
            {
                throw new FieldConfigurationException(
                    $"The {format.Name} format of {member} needs companion columns, which only a text column of its own can have. "
                        + "Turn the columns into base64 text first."
                );
            }
        }

        _checked = model;
        return this;
    }
}
