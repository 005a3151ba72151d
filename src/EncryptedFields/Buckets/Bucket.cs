namespace EncryptedFields.Buckets;

/// <summary>A group of neighbouring values. Buckets are in the order of their values, by ordinal text or by number.</summary>
/// <param name="Text">How the texts start. Null for numbers and dates.</param>
/// <param name="Number">A number or a day number, divided by the size and rounded down. Zero for text.</param>
internal readonly record struct Bucket(string? Text, Int128 Number);
