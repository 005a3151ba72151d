namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A part of a query's result. It first notes the rows that it needs for a frame, so that all can be loaded together.</summary>
/// <returns>What gives the value once they are loaded.</returns>
internal delegate Func<object?> Part(Frame frame);
