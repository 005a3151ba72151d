using System.Buffers.Binary;
using System.Globalization;

namespace EncryptedFields;

internal sealed class DateTimeCodec() : FixedSizeCodec<DateTime>(PayloadType.DateTime, 9)
{
    /// <summary>Whether text starts as <c>2024-02-29</c> does. Other formats can mean two days, so they are not guessed.</summary>
    public static bool StartsWithIsoDate(string text) => text is [_, _, _, _, '-', _, _, '-', _, _, ..];

    /// <summary>Npgsql stores the least and greatest value of each date type as PostgreSQL's infinities.</summary>
    public static bool TryParseInfinity<T>(string text, T least, T greatest, out T value)
    {
        value = text == "infinity" ? greatest : least;
        return text is "infinity" or "-infinity";
    }

    public override void WriteCanonical(DateTime value, ref Scratch payload) =>
        BinaryPrimitives.WriteInt64BigEndian(payload.Append(8), value.Ticks);

    public override bool TryParse(string text, out DateTime value) =>
        TryParseInfinity(text, DateTime.MinValue, DateTime.MaxValue, out value)
        || (DateTime.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal, out value) && StartsWithIsoDate(text));

    protected override void Encode(DateTime value, Span<byte> bytes)
    {
        BinaryPrimitives.WriteInt64BigEndian(bytes, value.Ticks);
        bytes[8] = (byte)value.Kind;
    }

    protected override DateTime Decode(ReadOnlySpan<byte> bytes) => new(BinaryPrimitives.ReadInt64BigEndian(bytes), (DateTimeKind)bytes[8]);
}

internal sealed class DateTimeOffsetCodec() : FixedSizeCodec<DateTimeOffset>(PayloadType.DateTimeOffset, 10)
{
    public override void WriteCanonical(DateTimeOffset value, ref Scratch payload) =>
        BinaryPrimitives.WriteInt64BigEndian(payload.Append(8), value.UtcTicks);

    public override bool TryParse(string text, out DateTimeOffset value) =>
        DateTimeCodec.TryParseInfinity(text, DateTimeOffset.MinValue, DateTimeOffset.MaxValue, out value)
        || (
            DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out value)
            && DateTimeCodec.StartsWithIsoDate(text)
        );

    protected override void Encode(DateTimeOffset value, Span<byte> bytes)
    {
        BinaryPrimitives.WriteInt64BigEndian(bytes, value.UtcTicks);
        BinaryPrimitives.WriteInt16BigEndian(bytes[8..], (short)value.TotalOffsetMinutes);
    }

    protected override DateTimeOffset Decode(ReadOnlySpan<byte> bytes) =>
        new DateTimeOffset(BinaryPrimitives.ReadInt64BigEndian(bytes), TimeSpan.Zero).ToOffset(
            TimeSpan.FromMinutes(BinaryPrimitives.ReadInt16BigEndian(bytes[8..]))
        );
}

internal sealed class DateOnlyCodec() : FixedSizeCodec<DateOnly>(PayloadType.DateOnly, 4)
{
    public override bool TryParse(string text, out DateOnly value) =>
        DateTimeCodec.TryParseInfinity(text, DateOnly.MinValue, DateOnly.MaxValue, out value)
        || DateOnly.TryParseExact(text, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out value);

    protected override void Encode(DateOnly value, Span<byte> bytes) => BinaryPrimitives.WriteInt32BigEndian(bytes, value.DayNumber);

    protected override DateOnly Decode(ReadOnlySpan<byte> bytes) => DateOnly.FromDayNumber(BinaryPrimitives.ReadInt32BigEndian(bytes));
}

internal sealed class TimeOnlyCodec() : FixedSizeCodec<TimeOnly>(PayloadType.TimeOnly, 8)
{
    public override bool TryParse(string text, out TimeOnly value) => TimeOnly.TryParse(text, CultureInfo.InvariantCulture, out value);

    protected override void Encode(TimeOnly value, Span<byte> bytes) => BinaryPrimitives.WriteInt64BigEndian(bytes, value.Ticks);

    protected override TimeOnly Decode(ReadOnlySpan<byte> bytes) => new(BinaryPrimitives.ReadInt64BigEndian(bytes));
}

internal sealed class TimeSpanCodec() : FixedSizeCodec<TimeSpan>(PayloadType.TimeSpan, 8)
{
    // A bare number would be read as days, though a column of ticks or seconds looks the same.
    public override bool TryParse(string text, out TimeSpan value) =>
        TimeSpan.TryParseExact(text, "c", CultureInfo.InvariantCulture, out value) && text.Contains(':');

    protected override void Encode(TimeSpan value, Span<byte> bytes) => BinaryPrimitives.WriteInt64BigEndian(bytes, value.Ticks);

    protected override TimeSpan Decode(ReadOnlySpan<byte> bytes) => new(BinaryPrimitives.ReadInt64BigEndian(bytes));
}
