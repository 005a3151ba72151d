using System.Data;
using System.Data.Common;

namespace EncryptedFields.EntityFrameworkCore.Tests.SqlServer;

/// <summary>A connection to a stand-in, under the name by which a keyring table knows SQL Server's.</summary>
public sealed class SqlConnection(StandInServer server) : DbConnection
{
    private ConnectionState _state;

    public override string ConnectionString { get; set; } = "Server=stand-in";
    public override string Database => "app";
    public override string DataSource => "stand-in";
    public override string ServerVersion => "15.0";
    public override ConnectionState State => _state;

    public override void ChangeDatabase(string databaseName) => throw new NotSupportedException();

    public override void Close() => _state = ConnectionState.Closed;

    public override void Open() => _state = ConnectionState.Open;

    protected override DbTransaction BeginDbTransaction(IsolationLevel isolationLevel)
    {
        server.Execute("SAVEPOINT work");
        return new Transaction(server, this, isolationLevel);
    }

    protected override DbCommand CreateDbCommand() => new Command(server) { Connection = this };

    private sealed class Transaction(StandInServer server, DbConnection connection, IsolationLevel level) : DbTransaction
    {
        private bool _hasEnded;

        public override IsolationLevel IsolationLevel => level;
        protected override DbConnection DbConnection => connection;

        public override void Commit() => End("RELEASE work");

        public override void Rollback() => End("ROLLBACK TO work; RELEASE work");

        protected override void Dispose(bool disposing)
        {
            Rollback();
            base.Dispose(disposing);
        }

        private void End(string sql)
        {
            if (!_hasEnded)
            {
                _hasEnded = true;
                server.Execute(sql);
            }
        }
    }

    private sealed class Command(StandInServer server) : DbCommand
    {
        public override string CommandText { get; set; }
        public override int CommandTimeout { get; set; }
        public override CommandType CommandType { get; set; }
        public override bool DesignTimeVisible { get; set; }
        public override UpdateRowSource UpdatedRowSource { get; set; }
        protected override DbConnection DbConnection { get; set; }
        protected override DbTransaction DbTransaction { get; set; }
        protected override DbParameterCollection DbParameterCollection { get; } = new Microsoft.Data.SqlClient.SqlCommand().Parameters;

        public override void Cancel() { }

        public override void Prepare() { }

        public override int ExecuteNonQuery()
        {
            server.Run(this);
            return server.RecordsAffected;
        }

        public override object ExecuteScalar() => server.Run(this).Select().FirstOrDefault()?[0];

        protected override DbParameter CreateDbParameter() => new Microsoft.Data.SqlClient.SqlParameter();

        protected override DbDataReader ExecuteDbDataReader(CommandBehavior behavior) => server.Run(this).CreateDataReader();
    }
}
