using Dapper;
using Microsoft.Data.Sqlite;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class StandaloneTests
{
    private static readonly EncryptedField<string> Email = new(
        "Patient.Email",
        new()
        {
            Searchable = true,
            IgnoreCase = true,
            Normalizer = typeof(TrimNormalizer),
        }
    );

    [Fact]
    public void WorksWithAdoNet()
    {
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        using var command = new SqliteCommand(
            "CREATE TABLE p (t TEXT, b BLOB); INSERT INTO p VALUES (@t, @b); SELECT t, b FROM p",
            connection
        );
        command.Parameters.AddWithValue("t", Ssn.Encrypt(Keys, Secret));
        command.Parameters.AddWithValue("b", Ssn.EncryptToBytes(Keys, Secret));
        using var row = command.ExecuteReader();

        Assert.True(row.Read());
        Assert.DoesNotContain(Secret, row.GetString(0));
        Assert.Equal(Secret, Ssn.Decrypt(Keys, row.GetString(0)));
        Assert.Equal(Secret, Ssn.Decrypt(Keys, (byte[])row[1]));
    }

    [Fact]
    public void DapperFindsRowsUnderEveryIndexKey()
    {
        using var keys = Keyring.CreateInMemory();
        using var nonces = new NonceBatch();
        using var connection = new SqliteConnection("Data Source=:memory:");
        connection.Open();
        connection.Execute("CREATE TABLE p (email TEXT, lookup TEXT)");
        foreach (var email in new[] { "a@example.org", "b@example.org", null, " A@example.org" })
        {
            connection.Execute(
                "INSERT INTO p VALUES (@email, @lookup)",
                new { email = Email.Encrypt(keys, email, nonces: nonces), lookup = Email.Index(keys, email) }
            );
            keys.Rotate();
            keys.RotateIndexKey();
        }

        var found = connection.Query<string>(
            "SELECT email FROM p WHERE lookup IN @all ORDER BY rowid",
            new { all = Email.IndexWithEveryKey(keys, "A@EXAMPLE.ORG") }
        );
        Assert.Equal(["a@example.org", " A@example.org"], found.Select(stored => Email.Decrypt(keys, stored)));
    }

    [Fact]
    public void IgnoreCaseLeavesLongSAlone() => Assert.NotEqual(Email.Index(Keys, "s"), Email.Index(Keys, "\u017F"));

    [Fact]
    public void DeterministicValueIsFoundAfterRotation()
    {
        using var keys = Keyring.CreateInMemory();
        var field = Field<int>(new() { Deterministic = true });
        var old = field.Encrypt(keys, 7);
        keys.Rotate();
        Assert.Equal([field.Encrypt(keys, 7), old], field.EncryptWithEveryKey(keys, 7));
    }

    [Fact]
    public void HeaderIsReadWithoutAKey()
    {
        var field = Field<string>(
            new()
            {
                Suite = CipherSuite.AesCbcHmac,
                Compress = true,
                PadTo = 8,
            }
        );
        Assert.True(ValueHeader.TryRead(field.Encrypt(Keys, new string('a', 99)).AsSpan(0, 16), out var header));
        Assert.Equal(("0a1b2c3d", CipherSuite.AesCbcHmac, "string"), (header.KeyId.ToString(), header.Suite, header.TypeName));
        Assert.True(header is { IsCompressed: true, IsPadded: true, IsBound: false, IsDeterministic: false, IsSupported: true });
        Assert.True(header.MatchesName(Member) && field.Matches(header));
        Assert.False(Ssn.Matches(header));
        Assert.False(ValueHeader.TryRead(Secret, out _));
    }

    [Fact]
    public void EncryptsIntoTheCallersBuffer()
    {
        Span<byte> buffer = stackalloc byte[50];
        Assert.False(Ssn.TryEncrypt(Keys, Secret, buffer[..49], out _));
        Assert.True(Ssn.TryEncrypt(Keys, Secret, buffer, out var written));
        Assert.Equal(Secret, Ssn.Decrypt(Keys, buffer[..written]));
    }

    [Fact]
    public void DecryptingAllocatesOnlyTheString()
    {
        using var keys = Keyring.CreateInMemory();
        var stored = Ssn.Encrypt(keys, Secret);
        Assert.Equal(LeastAllocated(() => new string('a', Secret.Length)), LeastAllocated(() => Ssn.Decrypt(keys, stored)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task ThreadsSharingABatchNeverShareANonce(bool disposeMidway)
    {
        using var batch = new NonceBatch();
        var nonces = new string[4][];
        await Race(4, thread => nonces[thread] = [
                .. Enumerable
                    .Range(0, 5000)
                    .Select(count =>
                    {
                        if (disposeMidway && count == 2500)
                        {
                            batch.Dispose();
                        }

                        return Ssn.Encrypt(Keys, Secret, nonces: batch)[16..32];
                    }),
            ]);
        Assert.Equal(20_000, nonces.SelectMany(drawn => drawn).Distinct().Count());
    }

    private static long LeastAllocated(Func<string> action) =>
        Enumerable
            .Range(0, 20)
            .Min(_ =>
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                GC.KeepAlive(action());
                return GC.GetAllocatedBytesForCurrentThread() - before;
            });
}
