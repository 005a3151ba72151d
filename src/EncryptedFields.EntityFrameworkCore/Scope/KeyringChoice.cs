using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>How a context gets its keyring: what the app gave to <c>UseEncryptedFields</c>. It is one of the context's services.</summary>
/// <param name="GetKeyring">Gives the keyring, once for each query or save that needs one.</param>
/// <param name="MayVary">Whether the app gave a function, and so may have several keyrings.</param>
internal sealed record KeyringChoice(Func<DbContext, Keyring> GetKeyring, bool MayVary)
{
    /// <summary>Null for a context without <c>UseEncryptedFields</c>.</summary>
    public static KeyringChoice? Find(DbContext context) => context.GetInfrastructure().GetService<KeyringChoice>();

    public static KeyringChoice Of(DbContext context) => Find(context) ?? throw Missing(context, member: null);

    public static FieldConfigurationException Missing(DbContext context, string? member)
    {
        var harm = member is null ? "" : $", so {member} would be stored in plaintext";
        return new($"{context.GetType().Name} has no keyring{harm}. Call UseEncryptedFields(keyring) on its options, beside the provider.");
    }
}
