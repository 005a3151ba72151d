namespace EncryptedFields.EntityFrameworkCore.Tests;

public static class Rotation
{
    public static void RotateBoth(this TestDatabase database)
    {
        database.Keyring.Rotate();
        database.Keyring.RotateIndexKey();
    }

    public static async Task<ReencryptionReport> Reencrypt(
        this TestDatabase database,
        ReencryptionOptions? options = null,
        Action<ModelBuilder>? model = null
    )
    {
        await using var db = database.Open(model);
        return await db.Database.ReencryptAsync(options);
    }

    /// <summary>Rotates, rewrites and destroys the old keys, so that whatever still reads was rewritten.</summary>
    public static async Task<ReencryptionReport> ReplaceKeys(
        this TestDatabase database,
        int batchSize = 2,
        Action<ModelBuilder>? model = null
    )
    {
        var old = database.Keyring.Keys;
        database.RotateBoth();
        await using var db = database.Open(model);
        var report = await db.Database.ReencryptAsync(new() { BatchSize = batchSize });
        Assert.True(report.IsComplete, report.ToString());
        foreach (var key in old)
        {
            await db.Database.RetireKeyAsync(key.Id);
            database.Keyring.Destroy(key.Id);
        }

        Assert.True((await db.Database.GetEncryptionStatusAsync()).IsUpToDate);
        Assert.True((await db.Database.VerifyEncryptionAsync()).IsComplete);
        Assert.Equal(0, (await db.Database.ReencryptAsync()).RowsUpdated);
        return report;
    }

    /// <summary>A table of notes with ids from 1, whose texts are "secret 1" and so on.</summary>
    public static TestDatabase Notes(Provider provider, int count, EncryptedFieldOptions? options = null)
    {
        var database = new TestDatabase(provider, ReadinessTests.Model(options ?? new() { Searchable = true }));
        database.Add([.. Enumerable.Range(1, count).Select(id => new ReadinessTests.Note { Id = id, Text = $"secret {id}" })]);
        return database;
    }
}
