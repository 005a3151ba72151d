using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Reencryption;

/// <summary>The scope of work that goes through a whole database.</summary>
internal static class MaintenanceScope
{
    /// <summary>Refuses a context that is not set up for such work.</summary>
    public static KeyScope Of(DatabaseFacade database)
    {
        ArgumentNullException.ThrowIfNull(database);
        var context = ((IDatabaseFacadeDependenciesAccessor)database).Context;
        _ = KeyringChoice.Of(context);
        ModelFields.Of(context.Model).EnsureMapped();
        if (!database.IsRelational())
        {
            throw new FieldConfigurationException(
                $"{database.ProviderName} has no tables to go through. Use a relational database, such as SQLite."
            );
        }

        LegacyExtension.Check(context);
        return new KeyScope(context) { IsLongLived = true };
    }
}
