namespace EncryptedFields.Buckets;

/// <summary>A date's day number, taken as a number. Each type goes by the ticks that it is compared by.</summary>
internal sealed class DateRule(int size) : NumberRule(size)
{
    public override byte Code => 3;

    protected override Int128 Floor(object value) =>
        value switch
        {
            DateOnly date => date.DayNumber,
            DateTime time => time.Ticks / TimeSpan.TicksPerDay,
            DateTimeOffset instant => instant.UtcTicks / TimeSpan.TicksPerDay,
            _ => throw new ArgumentException($"{value.GetType().Name} is not a date.", nameof(value)),
        };
}
