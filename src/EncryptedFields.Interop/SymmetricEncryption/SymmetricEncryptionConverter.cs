using System.Text;
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields;

/// <summary>
/// Shares a text column with a Ruby app that uses symmetric-encryption. It is a plain value converter, with none of the guards
/// of <c>[Encrypted]</c>: queries are not checked, so sorting, ranges, <c>Contains</c> and, unless the IV and key are fixed,
/// equality give wrong answers; values are not bound to their column or row; and logs are not redacted.
/// EF Core caches it with the model, so the first format, and its keys, serve every later context of that type.
/// </summary>
/// <typeparam name="T">
/// The property's type. For one that can change in place, use
/// <see cref="SymmetricEncryptionPropertyBuilderExtensions.HasSymmetricEncryption"/>.
/// </typeparam>
public sealed class SymmetricEncryptionConverter<T> : ValueConverter<T, string>
{
    /// <summary>Makes a converter.</summary>
    /// <param name="format">The keys, and how to write.</param>
    /// <param name="type">The Ruby attribute's type.</param>
    /// <param name="json">
    /// For JSON and YAML. By default names are snake_case, and an unknown one is an error, since a save would drop it.
    /// </param>
    public SymmetricEncryptionConverter(
        SymmetricEncryptionFormat format,
        SymmetricEncryptionType type = default,
        JsonSerializerOptions? json = null
    )
        : this(new SharedColumn<T>(format?.RequireText()!, type, json)) { }

    private SymmetricEncryptionConverter(SharedColumn<T> column)
        : base(value => Encoding.ASCII.GetString(column.Encrypt(value)), stored => column.Decrypt(stored)) { }
}
