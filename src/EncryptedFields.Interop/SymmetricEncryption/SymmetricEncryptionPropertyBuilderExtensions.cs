using System.Text.Json;
using EncryptedFields;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Maps a property to a column that a Ruby app shares.</summary>
public static class SymmetricEncryptionPropertyBuilderExtensions
{
    /// <summary>
    /// Applies <see cref="SymmetricEncryptionConverter{T}"/>, whose limits hold here too, and detects changes made inside a list or
    /// an object. The encoding <see cref="SymmetricEncryptionEncoding.None"/> gives a binary column.
    /// </summary>
    public static PropertyBuilder<T> HasSymmetricEncryption<T>(
        this PropertyBuilder<T> property,
        SymmetricEncryptionFormat format,
        SymmetricEncryptionType type = default,
        JsonSerializerOptions? json = null
    )
    {
        ArgumentNullException.ThrowIfNull(property);
        var column = new SharedColumn<T>(format, type, json);
        return property.HasConversion(
            format.Encoding == SymmetricEncryptionEncoding.None
                ? new ValueConverter<T, byte[]>(value => column.Encrypt(value), stored => column.Decrypt(stored))
                : new SymmetricEncryptionConverter<T>(format, type, json),
            new ValueComparer<T>((left, right) => column.Same(left, right), value => column.Hash(value), value => column.Copy(value))
        );
    }
}
