using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Companions;

/// <summary>
/// Moves the database indexes that the app declared on a property to its companion. While the column may hold plaintext, each stays on
/// the column too, since servers that do not encrypt yet still search by it and rely on it for uniqueness.
/// </summary>
internal sealed class KeptIndexes(DatabaseKind database, bool isMariaDb)
{
    private const string Kept = "kept";
    private const string Copy = "copy";
    private const string CopySuffix = "_encrypted";

    /// <summary>Whether an index is on the column itself, and is there only until the adoption ends.</summary>
    public static bool IsKept(IReadOnlyIndex index) => index[Annotations.AdoptionIndex] is Kept;

    /// <summary>Whether an index is such a one, or its copy on the companion.</summary>
    public static bool IsForAdoption(IReadOnlyIndex index) => index[Annotations.AdoptionIndex] is not null;

    /// <summary>Leaves a property's indexes on its plaintext column, and gives it copies, which <see cref="MoveTo"/> then moves.</summary>
    public static void KeepOn(IMutableProperty plaintext, IMutableProperty property)
    {
        foreach (var index in DatabaseIndexes.Containing(property).Where(index => index[Annotations.AdoptionIndex] is not Copy))
        {
            var needsCopy = !IsKept(index);
            index.SetAnnotation(Annotations.AdoptionIndex, Kept);
            var before = DatabaseIndexes.Containing(plaintext);
            DatabaseIndexes.Move(index, property, plaintext);
            if (needsCopy)
            {
                var kept = DatabaseIndexes.Containing(plaintext).Except(before).Single();
                DatabaseIndexes.Copy(kept, plaintext, property, CopySuffix).SetAnnotation(Annotations.AdoptionIndex, Copy);
            }
        }
    }

    /// <returns>The indexes that the companion has gained.</returns>
    public List<IMutableIndex> MoveTo(IMutableProperty companion, IMutableProperty property, EncryptedField field)
    {
        var before = DatabaseIndexes.Containing(companion);
        foreach (var index in DatabaseIndexes.Containing(property))
        {
            if (!field.Options.AllowPlaintext || index[Annotations.AdoptionIndex] is Copy || !CanHoldCiphertext(index, property))
            {
                DatabaseIndexes.Move(index, property, companion);
            }
            else if (!IsKept(index))
            {
                DatabaseIndexes.Copy(index, property, companion, CopySuffix).SetAnnotation(Annotations.AdoptionIndex, Copy);
                index.SetAnnotation(Annotations.AdoptionIndex, Kept);
            }
        }

        return [.. DatabaseIndexes.Containing(companion).Except(before)];
    }

    // These providers narrow an indexed column that has no length, and the databases limit a key. MariaDB shortens a long key by itself.
    private bool CanHoldCiphertext(IReadOnlyIndex index, IReadOnlyProperty property) =>
        database switch
        {
            DatabaseKind.SqlServer => property.GetMaxLength() <= 4000,
            DatabaseKind.MySql => property.GetMaxLength() <= (isMariaDb && (index.IsUnique || index.Properties.Count == 1) ? 4000 : 500),
            _ => true,
        };
}
