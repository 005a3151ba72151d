using EncryptedFields;
using EncryptedFields.EntityFrameworkCore.Inventory;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Reencryption;

namespace Microsoft.EntityFrameworkCore;

/// <summary>Answers a security review's question of what is encrypted.</summary>
public static class EncryptedFieldsInventoryExtensions
{
    /// <summary>Lists each column of the model with how it is protected, and each key with its age and use. It decrypts nothing.</summary>
    /// <param name="database">The context's database.</param>
    /// <param name="withKeys">
    /// Whether to list the keys, which scans each encrypted column. Without them, neither the database nor the keyring is opened.
    /// </param>
    /// <param name="cancellationToken">Stops the scan.</param>
    public static async Task<EncryptionInventory> GetEncryptionInventoryAsync(
        this DatabaseFacade database,
        bool withKeys = true,
        CancellationToken cancellationToken = default
    )
    {
        var scope = MaintenanceScope.Of(database);
        var context = scope.Context;
        var status = withKeys ? await Census.Take(scope, new(), cancellationToken).ConfigureAwait(false) : null;
        return new EncryptionInventory(TypeNames.Of(context.GetType()), ColumnSurvey.Take(context))
        {
            RequiresChoice = context.Model[Annotations.ChoiceRequired] is true,
            Keys = status is null ? null : KeySurvey.Take(scope, status),
            UnconvertedFields = status is null ? null : KeySurvey.FieldsWhere(status, field => field.Plaintext + field.Legacy > 0),
        };
    }

    /// <summary>Lists each column of the model with how it is protected, and each key with its age and use. It decrypts nothing.</summary>
    public static Task<EncryptionInventory> GetEncryptionInventoryAsync(
        this DatabaseFacade database,
        CancellationToken cancellationToken
    ) => database.GetEncryptionInventoryAsync(withKeys: true, cancellationToken);
}
