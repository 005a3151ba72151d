using Dapper;
using Microsoft.Data.Sqlite;

namespace EncryptedFields.Tests.Json;

public class DapperTests
{
    [Fact]
    public void AnEntityTakesOneCallEachWay()
    {
        using var keyring = Keyring.CreateInMemory();
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        connection.Execute("CREATE TABLE patients (Id INTEGER PRIMARY KEY, Email TEXT, EmailIndex TEXT, Weight TEXT, Born TEXT)");
        var patient = new Patient
        {
            Id = 1,
            Email = "ada@example.org",
            Weight = 60,
        };

        connection.Execute(
            "INSERT INTO patients (Id, Email, EmailIndex, Weight, Born) VALUES (@Id, @Email, @EmailIndex, @Weight, @Born)",
            PatientEncryption.ToStored(keyring, patient)
        );

        var indexes = PatientEncryption.Email.IndexWithEveryKey(keyring, "ADA@example.org");
        var patients = connection
            .Query<PatientEncryption.StoredRow>("SELECT * FROM patients WHERE EmailIndex IN @indexes", new { indexes })
            .Select(row => PatientEncryption.FromStored(keyring, row));
        Assert.Equivalent(patient, Assert.Single(patients));
        Assert.StartsWith("ef1:", connection.QuerySingle<string>("SELECT Email FROM patients"));
    }

    [Fact]
    public void RowsAreFoundUnderEveryKey()
    {
        using var keyring = Keyring.CreateInMemory();
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        connection.Execute("CREATE TABLE patients (id INTEGER PRIMARY KEY, email TEXT, email_index TEXT)");
        var field = PatientEncryption.Email;
        foreach (var email in new[] { "ada@example.org", "bob@example.org", null, "Ada@example.org" })
        {
            connection.Execute(
                "INSERT INTO patients (email, email_index) VALUES (@stored, @index)",
                new { stored = field.Encrypt(keyring, email), index = field.Index(keyring, email) }
            );
            keyring.Rotate();
            keyring.RotateIndexKey();
        }

        var indexes = field.IndexWithEveryKey(keyring, "ADA@example.org");
        var patients = connection
            .Query<(int Id, string Email)>("SELECT id, email FROM patients WHERE email_index IN @indexes ORDER BY id", new { indexes })
            .Select(row => new Patient { Id = row.Id, Email = field.Decrypt(keyring, row.Email) });
        Assert.Equal(["ada@example.org", "Ada@example.org"], patients.Select(patient => patient.Email));

        using var command = connection.CreateCommand();
        var names = indexes.Select((index, i) => command.Parameters.AddWithValue($"@i{i}", index).ParameterName);
        command.CommandText = $"SELECT email FROM patients WHERE email_index IN ({string.Join(", ", names)}) ORDER BY id";
        using var reader = command.ExecuteReader();
        var emails = new List<string?>();
        while (reader.Read())
        {
            emails.Add(field.Decrypt(keyring, reader.GetString(0)));
        }

        Assert.Equal(["ada@example.org", "Ada@example.org"], emails);
    }

    [Fact]
    public void ABucketIsStoredBesideItsValue()
    {
        using var keyring = Keyring.CreateInMemory();
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        connection.Execute("CREATE TABLE staff (salary TEXT, salary_bucket TEXT)");
        var field = new EncryptedField<decimal>("Employee.Salary", new() { Scannable = true, BucketSize = 1000 });
        foreach (var salary in new[] { 50_000m, 50_999.99m, 51_000m })
        {
            connection.Execute(
                "INSERT INTO staff (salary, salary_bucket) VALUES (@stored, @bucket)",
                new { stored = field.Encrypt(keyring, salary), bucket = field.Bucket(keyring, salary) }
            );
        }

        Assert.Equal([1, 2], connection.Query<int>("SELECT COUNT(*) FROM staff GROUP BY salary_bucket ORDER BY 1"));
    }
}
