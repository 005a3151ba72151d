namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>Next steps that several messages give.</summary>
internal static class Advice
{
    public const string Reencrypt = "Call db.Database.ReencryptAsync() to bring every row up to date";

    public const string SaveEntities = "Load the entities, set the property and call SaveChanges";
}
