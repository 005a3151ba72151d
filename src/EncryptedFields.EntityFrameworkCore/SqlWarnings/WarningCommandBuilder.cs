using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.SqlWarnings;

/// <summary>
/// Sees the SQL of <c>ExecuteSql</c> and its variants before it is sent (RelationalDatabaseFacadeExtensions.cs). A command interceptor
/// would too, at a cost to every other command.
/// </summary>
internal sealed class WarningCommandBuilder(IRawSqlCommandBuilder inner, ICurrentDbContext current) : IRawSqlCommandBuilder
{
    public static void AddTo(IServiceCollection services) =>
        services.Substitute<IRelationalDatabaseFacadeDependencies, IRawSqlCommandBuilder>(provider => new WarningCommandBuilder(
            provider.GetRequiredService<IRawSqlCommandBuilder>(),
            provider.GetRequiredService<ICurrentDbContext>()
        ));

    public IRelationalCommand Build(string sql) => inner.Build(Checked(sql));

    public RawSqlCommand Build(string sql, IEnumerable<object?> parameters) => inner.Build(Checked(sql), parameters);

    public RawSqlCommand Build(string sql, IEnumerable<object?> parameters, IModel model) => inner.Build(Checked(sql), parameters, model);

    private string Checked(string sql)
    {
        RawSqlWarning.Check(current.Context, sql);
        return sql;
    }
}
