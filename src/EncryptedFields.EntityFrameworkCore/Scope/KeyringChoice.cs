using System.Runtime.CompilerServices;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>How a context gets its keyring: what the app gave to <c>UseEncryptedFields</c>. It is one of the context's services.</summary>
/// <param name="GetKeyring">Gives the keyring, once for each query or save that needs one.</param>
/// <param name="Kind">How specific the choice is.</param>
/// <param name="Source">What the app gave, to tell one choice made twice from two choices.</param>
internal sealed record KeyringChoice(Func<DbContext, Keyring> GetKeyring, ChoiceKind Kind, object Source)
{
    private static readonly ConditionalWeakTable<Exception, object> LazyFailures = [];

    /// <summary>Whether the app gave a function, and so may have several keyrings.</summary>
    public bool MayVary => Kind == ChoiceKind.Function;

    /// <summary>Null for a context without <c>UseEncryptedFields</c>.</summary>
    public static KeyringChoice? Find(DbContext context) => context.GetInfrastructure().GetService<KeyringChoice>();

    public static KeyringChoice Of(DbContext context) => Find(context) ?? throw Missing(context, member: null);

    public static KeyringChoice From(Lazy<Keyring> keyring) => new(_ => ValueOf(keyring), ChoiceKind.Keyring, keyring);

    public static FieldConfigurationException Missing(DbContext context, string? member)
    {
        var harm = member is null ? "" : $", so {member} would be stored in plaintext";
        return new($"{context.GetType().Name} has no keyring{harm}. Call UseEncryptedFields(keyring) on its options, beside the provider.");
    }

    /// <summary>The more specific of two choices for one context, whichever was made first.</summary>
    public KeyringChoice Over(KeyringChoice? earlier)
    {
        if (earlier is null || Kind > earlier.Kind || Source.Equals(earlier.Source))
        {
            return this;
        }

        return Kind < earlier.Kind
            ? earlier
            : throw new FieldConfigurationException(
                "UseEncryptedFields was called twice for one context, with different keyrings or functions, and values could be "
                    + "written with the wrong one. Keep one call; a function can choose between keyrings."
            );
    }

    // A Lazy throws the very same exception again if it remembers its failure.
    private static Keyring ValueOf(Lazy<Keyring> keyring)
    {
        try
        {
            return keyring.Value;
        }
        catch (Exception error) when (!LazyFailures.TryAdd(error, keyring))
        {
            throw new KeyringException(
                "The Lazy<Keyring> given to UseEncryptedFields failed once, and remembers that until the process ends. Create it with "
                    + "LazyThreadSafetyMode.PublicationOnly, which tries again. The inner exception is the first failure.",
                error
            );
        }
    }
}

/// <summary>The ways to choose a keyring, the least specific first.</summary>
internal enum ChoiceKind
{
    HostDefault,
    Keyring,
    Function,
}
