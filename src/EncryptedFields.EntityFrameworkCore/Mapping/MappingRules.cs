using System.ComponentModel.DataAnnotations.Schema;
using System.Globalization;
using System.Text.RegularExpressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>The mappings that would store plaintext, lose data or fail obscurely, each refused by name.</summary>
internal static partial class MappingRules
{
    private const string Size = @"\s*(\(\s*(max|(?<size>[0-9]{1,9}))\s*\))?";

    /// <summary>An attribute that the model would pass over in silence is an error.</summary>
    public static void CheckDeclarationsAreMapped(IMutableTypeBase type)
    {
        foreach (var declaration in Declaration.AllOf(type.ClrType))
        {
            var name = declaration.Property.Name;
            var mapped = type.FindMember(name) ?? type.FindMember(GeneratedNames.Holder(name));
            var why = mapped switch
            {
                null when IsIgnored(type, name) || declaration.Property.IsDefined(typeof(NotMappedAttribute), inherit: true) => null,
                null => "it is not a column of the model. Give it a setter or map it with Property(...), "
                    + "or mark it [NotMapped] if it is not stored",
                not IMutableProperty => "it is mapped as a relationship, owned type or complex type. "
                    + "Remove that mapping to store it as one encrypted value, or move [Encrypted] to its members",
                _ when Declaration.Find(mapped.DeclaringType.ClrType, name)?.Owner != declaration.Owner =>
                    $"its column belongs to {mapped.DeclaringType.DisplayName()}. Put [Encrypted] on the property there, and only there",
                _ => null,
            };
            if (why is not null)
            {
                throw MappingErrors.Refuse(declaration.Member, why);
            }
        }
    }

    public static void CheckHoldsNoDeclaration(IReadOnlyProperty property)
    {
        if (Declaration.FindWithin(property.ClrType) is { } inner)
        {
            throw MappingErrors.Refuse(
                inner.Member,
                $"it is inside {property.DeclaringType.DisplayName()}.{property.Name}, which is stored as one plain value. "
                    + "Mark that property [Encrypted], or map it as an owned or complex type"
            );
        }
    }

    public static void CheckRole(IMutableProperty property, string member)
    {
        var why = property switch
        {
            _ when property.IsKey() => "it is part of a key. Give the entity another key, and make this Searchable with a unique index",
            _ when property.IsForeignKey() => "it is a foreign key. Relate the entities by a key that is no secret",
            { IsConcurrencyToken: true } => "it is a concurrency token, and would never match. Use another property as the token",
            _ when property.DeclaringType.GetDiscriminatorPropertyName() == property.Name =>
                "it is the discriminator. Use another property for that",
            _ when Annotations.Has(property, RelationalAnnotationNames.DefaultValue) =>
                "HasDefaultValue would put plaintext in the column. Give the property an initializer instead",
            _ when Annotations.Has(property, RelationalAnnotationNames.DefaultValueSql) =>
                "HasDefaultValueSql would put plaintext in the column. Set the value in code instead",
            _ when Annotations.Has(property, RelationalAnnotationNames.ComputedColumnSql) =>
                "HasComputedColumnSql would put plaintext in the column. Compute the value in code instead",
            _ when property.ValueGenerated.HasFlag(ValueGenerated.OnUpdate) =>
                "the database generates it, in plaintext. Set the value in code instead",
            _ when property.FindAnnotation(RelationalAnnotationNames.IsFixedLength)?.Value is true =>
                "IsFixedLength would pad its ciphertext. Remove IsFixedLength",
            _ when property.DeclaringType.IsMappedToJson() && property.GetJsonValueReaderWriter() is not null =>
                "its JsonValueReaderWriter would write it in plaintext. Use HasConversion instead",
            _ when IsSeeded(property) => "HasData would put plaintext in a migration. Seed with UseSeeding instead",
            _ => null,
        };
        if (why is not null)
        {
            throw MappingErrors.Refuse(member, why);
        }
    }

    public static void CheckColumnType(IMutableProperty property, EncryptedField field, int? width)
    {
        if (property.FindAnnotation(RelationalAnnotationNames.ColumnType)?.Value is not string columnType)
        {
            return;
        }

        var form = field.IsBinary ? "binary" : "text";
        var match = (field.IsBinary ? BinaryType() : TextType()).Match(columnType.Trim());
        if (!match.Success)
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"its ciphertext is {form} of varying length, and HasColumnType says '{columnType}'. Remove HasColumnType"
            );
        }

        var size = match.Groups["size"];
        var fits = !size.Success || int.Parse(size.Value, CultureInfo.InvariantCulture) >= width;
        if (!fits)
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"its ciphertext may not fit the '{columnType}' of HasColumnType. "
                    + "Use HasMaxLength instead, which limits the plaintext and sizes the column"
            );
        }
    }

    private static bool IsIgnored(IMutableTypeBase type, string name) =>
        type.IsIgnored(name) || (type is IMutableEntityType { BaseType: { } parent } && IsIgnored(parent, name));

    private static bool IsSeeded(IMutableProperty property) =>
        property.DeclaringType is IMutableEntityType entity
        && entity
            .GetDerivedTypesInclusive()
            .SelectMany(type => type.GetSeedData())
            .Any(seed => seed.TryGetValue(property.Name, out var value) && value is not null);

    [GeneratedRegex(
        @"^(n?varchar2?|(national )?character varying|(n|ci|medium|long)?text|n?clob)" + Size + @"(\s+(character set|collate)\s.*)?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TextType();

    [GeneratedRegex(@"^(varbinary|bytea|image|raw|(medium|long)?blob)" + Size + "$", RegexOptions.IgnoreCase)]
    private static partial Regex BinaryType();
}
