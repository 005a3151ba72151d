namespace EncryptedFields.EntityFrameworkCore.Search;

/// <summary>What EF Core would write for a comparison on plaintext. The forms find the same values, and differ in what null does.</summary>
internal enum SqlForm
{
    /// <summary><c>column = value</c>, or <c>IS NULL</c> for a null value.</summary>
    Equal,

    /// <summary><c>column IN (values)</c>.</summary>
    In,

    /// <summary><c>EXISTS</c> over the values, which is never null.</summary>
    Exists,

    /// <summary>A <c>bool</c> column alone. EF Core leaves it null where the row is missing (SqlNullabilityProcessor.cs).</summary>
    Flag,
}
