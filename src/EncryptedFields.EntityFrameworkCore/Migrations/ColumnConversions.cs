using System.Text.Json;
using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>
/// Tells whether a plain column keeps its values when a migration makes it an encrypted one. The database spells each value
/// as text, so only the types whose spelling is known to be read back whole may pass.
/// </summary>
internal static class ColumnConversions
{
    public static bool KeepValues(MappedPlace before, FieldDescription field, DatabaseKind database)
    {
        if (before.Column is null)
        {
            // Only a JSON string can be read as text. A snapshot shows a collection as a string too.
            return !before.Property.IsPrimitiveCollection && JsonForm.ForString(before.Property.FindTypeMapping()) is not null;
        }

        var isBinary = before.StoredType == typeof(byte[]);
        if (field.Binary || isBinary)
        {
            return field.Binary && isBinary;
        }

        return DatabaseText.IsWhole(before.Column.StoreType, before.StoredType, field, database);
    }

    /// <summary>
    /// Whether a class or dictionary was stored by a conversion that is now gone, or by the driver. A snapshot records the
    /// options of neither, and JSON with other member names reads as an empty object.
    /// </summary>
    public static bool HasUnknownSerializer(MappedPlace before, FieldDescription field)
    {
        var isSpelledByEfCore = field.HasType<Uri>() || (before.Property.IsPrimitiveCollection && before.StoredType == typeof(string));
        var isKeptAsWritten = field.HasType<JsonElement>() || field.HasType<JsonDocument>();
        return field.PayloadType == PayloadType.Json && !isSpelledByEfCore && !isKeptAsWritten;
    }
}
