using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Logging;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>
/// Logs an <see cref="EncryptedFieldsEventId"/> as EF Core logs its own events, so that <c>ConfigureWarnings</c> applies.
/// </summary>
internal static class EventLog
{
    public static void Warn<TCategory>(
        this IDiagnosticsLogger<TCategory> logger,
        EventId id,
        string message,
        LogLevel usual = LogLevel.Warning
    )
        where TCategory : LoggerCategory<TCategory>, new()
    {
        var definition = new EventDefinition<string>(
            logger.Options,
            id,
            usual,
            $"{nameof(EncryptedFieldsEventId)}.{id.Name!.Split('.')[^1]}",
            level => LoggerMessage.Define<string>(level, id, "{Message}")
        );
        if (logger.ShouldLog(definition))
        {
            definition.Log(logger, message);
        }

        if (logger.NeedsEventData(definition, out var hasListener, out var hasSimpleLogger))
        {
            logger.DispatchEventData(definition, new EventData(definition, (_, _) => message), hasListener, hasSimpleLogger);
        }
    }
}
