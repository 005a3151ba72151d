using System.Data.Common;
using System.Globalization;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>Runs SQL of our own on a context's connection and in its transaction, past its converters and query filters.</summary>
internal sealed class RawSql(DbContext context)
{
    private readonly ISqlGenerationHelper _sql = context.GetService<ISqlGenerationHelper>();
    private readonly List<(string Name, RelationalTypeMapping Mapping, object? Value)> _parameters = [];

    private RowLimit? _limit;

    public string Name(ITableBase table) => _sql.DelimitIdentifier(table.Name, table.Schema);

    public string Name(IColumnBase column) => Name(column.Name);

    public string Name(string column) => _sql.DelimitIdentifier(column);

    /// <summary>Text that compares by its characters. Headers are base64, so a collation that ignores case would merge two keys.</summary>
    public string Exactly(string text) =>
        Providers.KindOf(context) switch
        {
            DatabaseKind.PostgreSql => $"{text} COLLATE \"C\"",
            DatabaseKind.MySql => $"CONVERT({text} USING utf8mb4) COLLATE utf8mb4_bin",
            DatabaseKind.SqlServer => $"{text} COLLATE Latin1_General_BIN2",
            _ => text,
        };

    /// <summary>Adds a parameter to the next command, and gives its placeholder.</summary>
    public string Add(RelationalTypeMapping mapping, object? value)
    {
        _parameters.Add(($"p{_parameters.Count}", mapping, value));
        return _sql.GenerateParameterNamePlaceholder(_parameters[^1].Name);
    }

    /// <summary>Adds a string or bytes as they are stored, without the column's converter.</summary>
    public string AddStored(IColumnBase column, object stored) =>
        Add(context.GetService<IRelationalTypeMappingSource>().FindMapping(stored.GetType(), column.StoreType)!, stored);

    /// <summary>Hands each row to a function. The app's command interceptors and logs see the query.</summary>
    public Task Read(string sql, Action<DbDataReader> onRow, bool async, CancellationToken cancellationToken) =>
        ReadResults(sql, result => onRow(result.DbDataReader), async, cancellationToken);

    /// <summary>Runs one statement, and gives the number of rows that it changed.</summary>
    public async Task<int> Change(string sql, bool async, CancellationToken cancellationToken)
    {
        if (Providers.KindOf(context) == DatabaseKind.SqlServer)
        {
            // The driver's own count is -1 under NOCOUNT ON, and otherwise includes the rows that triggers change.
            var changed = 0;
            await Read($"{sql};\nSELECT @@ROWCOUNT;", row => changed = row.GetInt32(0), async, cancellationToken).ConfigureAwait(false);
            return changed;
        }

        var (command, parameters) = TakeCommand(sql);
        return async
            ? await command.ExecuteNonQueryAsync(parameters, cancellationToken).ConfigureAwait(false)
            : command.ExecuteNonQuery(parameters);
    }

    /// <inheritdoc cref="Read"/>
    public async Task ReadResults(string sql, Action<RelationalDataReader> onRow, bool async, CancellationToken cancellationToken)
    {
        var (command, parameters) = TakeCommand(sql);
        using var reader = async
            ? await command.ExecuteReaderAsync(parameters, cancellationToken).ConfigureAwait(false)
            : command.ExecuteReader(parameters);
        while (async ? await reader.ReadAsync(cancellationToken).ConfigureAwait(false) : reader.Read())
        {
            onRow(reader);
        }
    }

    /// <summary>Reads a column as EF Core would give it to the entity.</summary>
    public static Func<DbDataReader, int, object?> ReaderOf(IProperty property) =>
        property.GetOrAddRuntimeAnnotationValue(
            "EncryptedFields:Reader",
            static Func<DbDataReader, int, object?> (property) =>
            {
                var mapping = property!.GetRelationalTypeMapping();
                var (reader, ordinal) = (Expression.Parameter(typeof(DbDataReader)), Expression.Parameter(typeof(int)));
                var get = mapping.GetDataReaderMethod();
                var value = mapping.CustomizeDataReaderExpression(
                    Expression.Call(Expression.Convert(reader, get.DeclaringType!), get, ordinal)
                );
                var read = Expression
                    .Lambda<Func<DbDataReader, int, object>>(Expression.Convert(value, typeof(object)), reader, ordinal)
                    .Compile();
                var convert = mapping.Converter?.ConvertFromProvider ?? (stored => stored);
                return (row, at) => row.IsDBNull(at) ? null : convert(read(row, at));
            },
            property
        );

    /// <summary>The condition of a limit, for the next command.</summary>
    public string Add(RowLimit limit, string table)
    {
        _limit = limit;
        return limit.Condition(table);
    }

    /// <summary>A column as a string or bytes. SQLite may hold a number in a text column that awaits adoption.</summary>
    public static object? Stored(DbDataReader row, int ordinal) =>
        row.GetValue(ordinal) switch
        {
            DBNull => null,
            var value and (string or byte[]) => value,
            double number => number.ToString(CultureInfo.InvariantCulture),
            _ => row.GetString(ordinal),
        };

    /// <summary>Builds a command with the parameters added so far, which are then forgotten.</summary>
    private (IRelationalCommand Command, RelationalCommandParameterObject Parameters) TakeCommand(string sql)
    {
        var builder = context.GetService<IRelationalCommandBuilderFactory>().Create().Append(sql);
        var values = new Dictionary<string, object?>();
        foreach (var (name, mapping, value) in _parameters)
        {
            builder.AddParameter(name, _sql.GenerateParameterName(name), mapping, nullable: true);
            values.Add(name, value);
        }

        foreach (var parameter in _limit?.CreateParameters() ?? [])
        {
            builder.AddRawParameter(parameter.ParameterName, parameter);
        }

        _limit = null;
        _parameters.Clear();
        var connection = context.GetService<IRelationalConnection>();
        var logger = context.GetService<IRelationalCommandDiagnosticsLogger>();
        return (builder.Build(), new RelationalCommandParameterObject(connection, values, null, context, logger, CommandSource.Unknown));
    }
}
