using System.Text.RegularExpressions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>Warns of the rules that an app has asked the database to keep, and that it cannot keep for a ciphertext.</summary>
internal sealed partial class MappingWarnings(IDiagnosticsLogger<DbLoggerCategory.Model.Validation> logger)
{
    /// <summary>Looks at a property as the app configured it.</summary>
    public void CheckFacets(IReadOnlyProperty declared, EncryptedField field)
    {
        if ((declared.GetPrecision() ?? declared.GetScale()) is not null && CanBeRounded(field.PayloadType))
        {
            logger.Warn(
                EncryptedFieldsEventId.PrecisionIgnored,
                $"{field.Member} is encrypted, so the database cannot round or limit it to its precision, and it is stored whole. "
                    + "Round it in code or in HasConversion, and remove the precision."
            );
        }

        var isComparedExactly =
            field.Options is { IgnoreCase: false, Normalizer: null } and ({ Searchable: true } or { Deterministic: true });
        if (isComparedExactly && field.PayloadType == PayloadType.String && LooseCollationOf(declared) is { } collation)
        {
            logger.Warn(
                EncryptedFieldsEventId.CollationIgnored,
                $"{field.Member} is encrypted, so its searches and unique indexes compare it exactly, and not by '{collation}'. "
                    + "To take other spellings as equal, set Searchable with IgnoreCase or a Normalizer."
            );
        }
    }

    /// <summary>Looks at the SQL that the app wrote for a table with an encrypted column.</summary>
    public void CheckSql(IEnumerable<IReadOnlyEntityType> entities, string column, EncryptedField field)
    {
        var filters = entities.SelectMany(entity => entity.GetDeclaredIndexes()).Select(index => index.GetFilter());
        var checks = entities.SelectMany(entity => entity.GetDeclaredCheckConstraints()).Select(check => check.Sql);
        if (filters.Concat(checks).Any(sql => SqlFragments.ReadsValueOf(sql, column)))
        {
            logger.Warn(
                EncryptedFieldsEventId.SqlReadsCiphertext,
                $"An index filter or check constraint reads the column '{column}' of {field.Member}, and will see a ciphertext. "
                    + "Test it only for null there, and keep the rule in code."
            );
        }
    }

    /// <summary>Looks at the column type that the provider chose.</summary>
    public void CheckWidth(IReadOnlyProperty property, EncryptedField field, StoreType type)
    {
        if (property.GetMaxLength() is null && type.Size is not null && field.GetColumnLength(null) is null)
        {
            logger.Warn(
                EncryptedFieldsEventId.ColumnMayBeTooNarrow,
                $"{field.Member} has an index and no MaxLength, so its column is {type.Name}({type.Size}), which the ciphertext of "
                    + "a much shorter value fills. Set a MaxLength, or set Searchable = true, which moves the index to another column."
            );
        }
    }

    private static bool CanBeRounded(PayloadType type) =>
        type
            is PayloadType.Decimal
                or PayloadType.Double
                or PayloadType.DateTime
                or PayloadType.DateTimeOffset
                or PayloadType.TimeOnly
                or PayloadType.TimeSpan;

    private static string? LooseCollationOf(IReadOnlyProperty property)
    {
        if (property[RelationalAnnotationNames.ColumnType] is string type && StoreType.Parse(type).Name == "citext")
        {
            return type;
        }

        var collation = property[RelationalAnnotationNames.Collation] ?? property.DeclaringType.Model[RelationalAnnotationNames.Collation];
        return collation is string name && !ExactCollation().IsMatch(name) ? name : null;
    }

    [GeneratedRegex(@"^(binary|c|posix|ucs_basic|.*\.utf-?8)$|_bin|_cs_as|_as_cs", RegexOptions.IgnoreCase)]
    private static partial Regex ExactCollation();
}
