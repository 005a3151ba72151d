using System.Diagnostics;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Watcher;

/// <summary>
/// Stops a context that has encrypted properties and no <c>UseEncryptedFields</c>. Such a context has none of our
/// services, so this listens to EF Core's process-wide diagnostics instead.
/// </summary>
internal sealed class SetupWatcher : IObserver<DiagnosticListener>, IObserver<KeyValuePair<string, object?>>
{
    /// <summary>The <see cref="AppContext"/> switch that turns the watcher off.</summary>
    private const string Switch = "EncryptedFields.DisableSetupWatcher";

    // Initialization happens once, so an app that swallows that error is stopped again at each save and new query.
    private static readonly string?[] Events =
    [
        CoreEventId.ContextInitialized.Name,
        CoreEventId.SaveChangesStarting.Name,
        CoreEventId.QueryCompilationStarting.Name,
    ];

    private static readonly Lazy<IDisposable> Subscription = new(() => DiagnosticListener.AllListeners.Subscribe(new SetupWatcher()));

    private static bool IsDisabled => AppContext.TryGetSwitch(Switch, out var isSet) && isSet;

    public static void Start()
    {
        if (!IsDisabled)
        {
            _ = Subscription.Value;
        }
    }

    public void OnNext(DiagnosticListener value)
    {
        if (value.Name == DbLoggerCategory.Name)
        {
            value.Subscribe(this, IsWatched);
        }
    }

    public void OnNext(KeyValuePair<string, object?> value)
    {
        // An observer is also sent the events that only other observers asked for.
        if (IsWatched(value.Key) && ContextOf(value.Value) is { } context)
        {
            Check(context);
        }
    }

    public void OnCompleted() { }

    public void OnError(Exception error) { }

    private static bool IsWatched(string name) => name == Events[0] || name == Events[1] || name == Events[2];

    private static DbContext? ContextOf(object? eventData) =>
        eventData switch
        {
            ContextInitializedEventData initialized => initialized.Context,
            DbContextEventData other => other.Context,
            _ => null,
        };

    private static void Check(DbContext context)
    {
        if (
            KeyringChoice.Find(context) is not null
            || context.GetService<IDbContextOptions>().FindExtension<PlaintextExtension>() is not null
        )
        {
            return;
        }

        // A module initializer starts the watcher, and so runs before an app can set the switch in code.
        if (!IsDisabled && ModelFields.Of(context.Model).FirstDeclared is { } member)
        {
            throw KeyringChoice.Missing(context, member);
        }

        if (!IsDisabled && context.Model[Annotations.ChoiceRequired] is true)
        {
            throw new FieldConfigurationException(
                $"{context.GetType().Name} calls RequireEncryptionChoice, which checks nothing without UseEncryptedFields. "
                    + "Call UseEncryptedFields(keyring) on its options, beside the provider."
            );
        }
    }
}
