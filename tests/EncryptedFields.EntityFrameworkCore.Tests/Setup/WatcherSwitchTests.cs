namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>The switch is the whole process's, so nothing runs beside this.</summary>
[CollectionDefinition(nameof(WatcherSwitchTests), DisableParallelization = true)]
[Collection(nameof(WatcherSwitchTests))]
public class WatcherSwitchTests
{
    [Fact]
    public void The_switch_turns_the_watcher_off()
    {
        using var database = new TestDatabase(Provider.Sqlite);
        bool CreateWithoutSetup()
        {
            using var db = new TestContext(database.UseProvider(new DbContextOptionsBuilder()).Options, Migrations.Models.Secret<string>());
            return db.Database.GenerateCreateScript().Contains("CREATE TABLE");
        }

        Assert.Throws<FieldConfigurationException>(() => CreateWithoutSetup());
        try
        {
            AppContext.SetSwitch("EncryptedFields.DisableSetupWatcher", true);
            Assert.True(CreateWithoutSetup());
        }
        finally
        {
            AppContext.SetSwitch("EncryptedFields.DisableSetupWatcher", false);
        }
    }
}
