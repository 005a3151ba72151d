namespace EncryptedFields;

/// <summary>Takes the outcome of a method that was called with <c>async</c> false. It awaited nothing, so this does not block.</summary>
internal static class CompletedTasks
{
    public static void Finish(this ValueTask done) => done.GetAwaiter().GetResult();

    public static T Finish<T>(this Task<T> done) => done.GetAwaiter().GetResult();
}
