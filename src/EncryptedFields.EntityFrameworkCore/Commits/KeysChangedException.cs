using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields.EntityFrameworkCore.Commits;

/// <summary>The keys were rotated while a write was under way. It is undone and made again, so the app never sees this.</summary>
[SuppressMessage("Design", "CA1064", Justification = "It is always caught.")]
internal sealed class KeysChangedException() : Exception(RunAgain)
{
    public const int MaxAttempts = 4;

    public const string RunAgain =
        "The keys were rotated while this write was under way, so it was undone before it could commit a value under an old key. "
        + "Run the transaction again.";
}
