using EncryptedFields.EntityFrameworkCore.Constraints;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Has the database refuse what a writer that goes round EF Core gets wrong.</summary>
public static class EncryptedFieldsConstraintExtensions
{
    /// <summary>
    /// Adds check constraints to the model, and so to its next migration: each encrypted value is null or has the header of a
    /// ciphertext, and it is null exactly when its index and its bucket are. A field is left out while it is being adopted.
    /// </summary>
    /// <param name="modelBuilder">The model's builder.</param>
    /// <param name="except">
    /// What to leave out: a field, as <c>Patient.Ssn</c>, or only the rule for its index or bucket, as <c>Patient.SsnIndex</c> or
    /// <c>Patient.SsnBucket</c>. A later call replaces the list.
    /// </param>
    public static ModelBuilder HasEncryptionConstraints(this ModelBuilder modelBuilder, params string[] except)
    {
        ArgumentNullException.ThrowIfNull(modelBuilder);
        ArgumentNullException.ThrowIfNull(except);
        Array.ForEach(except, name => ArgumentException.ThrowIfNullOrWhiteSpace(name, nameof(except)));
        ConstraintConvention.Request(modelBuilder.Model, except);
        return modelBuilder;
    }
}
