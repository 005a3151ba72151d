namespace EncryptedFields.EntityFrameworkCore.Databases;

/// <summary>The databases whose SQL we know.</summary>
internal enum DatabaseKind
{
    Other,
    Sqlite,
    PostgreSql,
    MySql,
    SqlServer,
}
