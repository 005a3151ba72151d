using System.Data.Common;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Owners;

/// <summary>Copies a row out of a provider's reader with EF Core's own getters, as its BufferedDataReader does.</summary>
internal sealed class BufferedColumns
{
    private static readonly ConditionalWeakTable<ReaderColumn, Func<DbDataReader, int[], object?>> Getters = [];

    private readonly List<(int Ordinal, bool IsNullable, Func<DbDataReader, int[], object?> Get)> _columns = [];
    private readonly int[] _ordinals;

    public BufferedColumns(DbDataReader reader, IReadOnlyList<ReaderColumn?> columns)
    {
        Names = [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetName)];

        // The columns of raw SQL go by name. EF Core itself reports one that is missing.
        _ordinals = [.. columns.Select((column, at) => column?.Name is { } name && columns.Count > 1 ? OrdinalOf(name) : at)];
        foreach (var (column, ordinal) in columns.Zip(_ordinals).Where(pair => pair.First is not null && pair.Second >= 0))
        {
            _columns.Add((ordinal, column!.IsNullable, Getters.GetValue(column, GetterOf)));
        }
    }

    public string[] Names { get; }

    public int OrdinalOf(string name) => Array.FindIndex(Names, other => other.Equals(name, StringComparison.OrdinalIgnoreCase));

    public object?[] Read(DbDataReader reader)
    {
        var row = new object?[Names.Length];
        foreach (var (ordinal, isNullable, get) in _columns)
        {
            row[ordinal] = isNullable && reader.IsDBNull(ordinal) ? null : get(reader, _ordinals);
        }

        return row;
    }

    private static Func<DbDataReader, int[], object?> GetterOf(ReaderColumn column) =>
        (Func<DbDataReader, int[], object?>)
            typeof(BufferedColumns)
                .GetMethod(nameof(Boxing), BindingFlags.NonPublic | BindingFlags.Static)!
                .MakeGenericMethod(column.Type)
                .Invoke(null, [column])!;

    private static Func<DbDataReader, int[], object?> Boxing<T>(ReaderColumn<T> column)
    {
        var get = column.GetFieldValue;
        return (reader, ordinals) => get(reader, ordinals);
    }
}
