using EncryptedFields.EntityFrameworkCore;
using EncryptedFields.EntityFrameworkCore.Migrations;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Lets a migration make a change that could leave encrypted values unreadable.</summary>
public static class EncryptedFieldsModelBuilderExtensions
{
    /// <summary>
    /// Lets <c>migrations add</c> go ahead with the one change that it stopped at. Copy the call from its message. It covers
    /// that change once, and can be deleted when the migration exists.
    /// </summary>
    /// <param name="modelBuilder">The model's builder.</param>
    /// <param name="field">The field, as the message names it.</param>
    /// <param name="code">The code that the message gives for the change.</param>
    public static ModelBuilder AcknowledgeEncryptionChange(this ModelBuilder modelBuilder, string field, string code)
    {
        ArgumentNullException.ThrowIfNull(modelBuilder);
        ArgumentException.ThrowIfNullOrWhiteSpace(field);
        ArgumentException.ThrowIfNullOrWhiteSpace(code);
        Acknowledgements.Add(modelBuilder.Model, field, code);
        return modelBuilder;
    }
}
