namespace EncryptedFields.Hosting.Rotation;

/// <summary>How old a key may be.</summary>
/// <param name="MaxAge">The age at which it falls due.</param>
/// <param name="Grace">How long it may be due before it is overdue.</param>
internal sealed record AgeLimit(TimeSpan MaxAge, TimeSpan Grace);
