using System.Collections;
using EncryptedFields.EntityFrameworkCore.Expressions;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>A part of a query's result. It first notes the rows that it needs for a frame, so that all can be loaded together.</summary>
/// <returns>What gives the value once they are loaded.</returns>
internal delegate Func<object?> Part(Frame frame);

/// <summary>The kinds of <see cref="Part"/>.</summary>
internal static class Parts
{
    public static Part Decided(Func<Frame, object?> read) =>
        frame =>
        {
            var value = read(frame);
            return () => value;
        };

    public static Part Loaded(LateLoad load, int position) =>
        frame =>
        {
            var row = frame.Run.Demands.Add(load, frame);
            return () => row.Value![position];
        };

    public static Part Choice(Func<Frame, bool> test, Part ifTrue, Part ifFalse) => frame => (test(frame) ? ifTrue : ifFalse)(frame);

    public static Part Built(Func<object?[], object?> build, Part[] parts) =>
        frame =>
        {
            var values = Array.ConvertAll(parts, part => part(frame));
            return () => build(Array.ConvertAll(values, value => value()));
        };

    public static Part First(Pipeline rows, Part element, object? fallback) =>
        frame => rows.ToOne(frame) is { } found && element(found) is var value ? () => value() ?? fallback : () => fallback;

    /// <summary>Gives a <see cref="List{T}"/>.</summary>
    public static Part List(Pipeline rows, Part element, Type type)
    {
        var listType = typeof(List<>).MakeGenericType(type);
        return frame =>
        {
            var values = rows.ToList(frame).ConvertAll(found => element(found));
            return () =>
            {
                var list = (IList)Activator.CreateInstance(listType)!;
                values.ForEach(value => list.Add(value() ?? (type.AcceptsNull() ? null : throw MissingValue())));
                return list;
            };
        };
    }

    /// <summary>What EF Core throws where SQL's null meets a type that has none.</summary>
    public static InvalidOperationException MissingValue() => new("Nullable object must have a value.");
}
