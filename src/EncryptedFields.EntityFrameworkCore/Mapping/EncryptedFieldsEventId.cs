using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>The events that are logged beside EF Core's. <c>ConfigureWarnings</c> can ignore each, or make it throw.</summary>
public static class EncryptedFieldsEventId
{
    /// <summary>An encrypted property has a precision or scale, to which the database can no longer round it.</summary>
    public static readonly EventId PrecisionIgnored = Create(1, nameof(PrecisionIgnored));

    /// <summary>An encrypted property has a collation, which its searches and unique indexes do not follow.</summary>
    public static readonly EventId CollationIgnored = Create(2, nameof(CollationIgnored));

    /// <summary>An index filter or check constraint reads an encrypted column for more than a test for null.</summary>
    public static readonly EventId SqlReadsCiphertext = Create(3, nameof(SqlReadsCiphertext));

    /// <summary>The provider has limited the width of an indexed column, whose encrypted property has no <c>MaxLength</c>.</summary>
    public static readonly EventId ColumnMayBeTooNarrow = Create(4, nameof(ColumnMayBeTooNarrow));

    /// <summary>The owners' keys are in the same database as the data, so its backups hold the keys that an erasure destroys.</summary>
    public static readonly EventId OwnerKeysBesideData = Create(5, nameof(OwnerKeysBesideData));

    /// <summary>A query decrypted candidates in the process. It is logged as information, with the fields and the count.</summary>
    public static readonly EventId ScanExecuted = Create(6, nameof(ScanExecuted), DbLoggerCategory.Query.Name);

    /// <summary><c>HasEncryptionConstraints</c> cannot constrain a field, or its index or bucket, as it is mapped.</summary>
    public static readonly EventId ConstraintLeftOut = Create(7, nameof(ConstraintLeftOut));

    /// <summary>Raw SQL that is run through EF Core compares or sets an encrypted column. The event quotes none of the SQL.</summary>
    public static readonly EventId RawSqlUsesEncryptedColumn = Create(8, nameof(RawSqlUsesEncryptedColumn), DbLoggerCategory.Query.Name);

    // ConfigureWarnings goes by the number alone, so these keep clear of EF Core's and its providers'.
    private static EventId Create(int number, string name, string? category = null) =>
        new(731_000 + number, $"{category ?? DbLoggerCategory.Model.Validation.Name}.{name}");
}
