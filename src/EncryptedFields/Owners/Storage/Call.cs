namespace EncryptedFields;

/// <summary>How the app called, so that one method serves both ways. If it was synchronous, nothing is awaited.</summary>
internal readonly record struct Call(bool IsAsync, CancellationToken Token)
{
    public static Call Sync => default;

    public static Call Async(CancellationToken token) => new(IsAsync: true, token);

    /// <summary>Runs whichever form of a step suits the app's call.</summary>
    public Task Either(Action sync, Func<CancellationToken, Task> async)
    {
        if (IsAsync)
        {
            return async(Token);
        }

        sync();
        return Task.CompletedTask;
    }
}
