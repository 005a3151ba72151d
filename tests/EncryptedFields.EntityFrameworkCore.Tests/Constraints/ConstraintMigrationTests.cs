using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using EncryptedFields.EntityFrameworkCore.Tests.SqlServer;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;
using Microsoft.EntityFrameworkCore.Storage;
using static EncryptedFields.EntityFrameworkCore.Tests.Constraints.ConstraintTests;
using static EncryptedFields.EntityFrameworkCore.Tests.Migrations.Models;

namespace EncryptedFields.EntityFrameworkCore.Tests.Constraints;

#nullable disable

public class ConstraintMigrationTests
{
    private static readonly Action<ModelBuilder> Constrained = model => model.HasEncryptionConstraints();
    private static readonly Action<ModelBuilder> Short = Secret<string>(also: value => value.HasMaxLength(10));
    private static readonly Action<ModelBuilder> Indexed = Secret<string>(new() { Searchable = true }, value => value.HasMaxLength(10));
    private static readonly Action<ModelBuilder> Adopting = Secret<string>(new() { Searchable = true, AllowPlaintext = true }, value =>
        value.HasMaxLength(10)
    );
    private static readonly Action<ModelBuilder> Wider = model => model.Entity<Row>().Property<string>("Value").HasMaxLength(90);

    [SkippableTheory, Providers]
    public async Task They_follow_a_table_through_its_migrations(Provider provider)
    {
        using var data = new TestDatabase(provider, Short);
        data.Change(db => db.Add(new Row()).Property("Value").CurrentValue = "secret");
        var current = Short;
        void Migrate(Action<ModelBuilder> next)
        {
            using var db = data.Open(next);
            using var before = data.Open(current);
            db.GetService<IMigrationCommandExecutor>().ExecuteNonQuery(Commands(before, db), db.GetService<IRelationalConnection>());
            current = next;
        }

        Migrate(Short + Constrained);
        Refused(data, """UPDATE "Row" SET "Value" = 'plain'""", "CK_Row_Value_Encrypted");

        Assert.Contains(
            "HasEncryptionConstraints(except: \"Row.ValueIndex\")",
            Assert.Throws<FieldConfigurationException>(() => Migrate(Indexed + Constrained)).Message
        );
        Migrate(Indexed + LeaveOutIndex);
        Migrate(Adopting + Constrained);
        data.Execute("""INSERT INTO "Row" ("Value") VALUES ('plain')""");
        await using (var db = data.Open(current))
        {
            Assert.True((await db.Database.ReencryptAsync()).IsComplete);
        }

        Migrate(Indexed + Constrained);
        Migrate(current + Wider);
        Refused(data, """UPDATE "Row" SET "ValueIndex" = NULL""", "CK_Row_ValueIndex_Paired");

        // The MySQL provider renames a table with procedures that only its migrator installs.
        var table = provider == Provider.MariaDb ? "Row" : "Rows";
        Migrate(current + (model => model.Entity<Row>().ToTable(table).Property<string>("Value").HasColumnName("Text")));
        Refused(data, $"""UPDATE "{table}" SET "Text" = 'plain'""", $"CK_{table}_Text_Encrypted");
        using (var db = data.Open(current))
        {
            Assert.Single(db.Set<Row>().Where(row => EF.Property<string>(row, "Value") == "secret"));
        }

        Migrate(Constrained + (model => model.Entity<Row>().ToTable(table)));
        Assert.Equal(2, data.Execute($"""SELECT * FROM "{table}" """).Count);
    }

    [SkippableFact, Trait("Speed", "Slow")]
    public void PostgreSQL_validates_without_the_exclusive_lock_and_can_try_again()
    {
        using var project = new Project(Provider.PostgreSql);
        var data = project.Database;
        project.Apply(Indexed);
        data.Execute("""INSERT INTO "Row" ("Value") VALUES ('plain')""");
        project.Add(Indexed + Constrained + (model => model.Entity<Row>().Property<int>("Other")));
        var probe = new LockProbe(data);
        using var db = project.Open(configure: options => options.AddInterceptors(probe));

        Assert.Contains("is violated by some row", Assert.ThrowsAny<DbException>(db.Database.Migrate).Message);
        data.Execute("""DELETE FROM "Row" """);
        db.Database.Migrate();

        Assert.Equal(3, probe.Validations);
        Assert.Equal([true, true], data.Execute("SELECT convalidated FROM pg_constraint WHERE conname LIKE 'CK%'"));
        Assert.False(db.Database.HasPendingModelChanges());
        Assert.Matches(@"NOT VALID;\s+COMMIT;\s+ALTER TABLE ""Row"" VALIDATE", db.GetService<IMigrator>().GenerateScript());
        data.Execute(db.GetService<IMigrator>().GenerateScript(options: MigrationsSqlGenerationOptions.Idempotent));

        // The snapshot has kept what tells our constraints from the app's.
        var code = project.Add(Indexed + Constrained + Wider + (model => model.Entity<Row>().Property<int>("Other")));
        Assert.Matches("(?s)DropCheckConstraint.*AlterColumn.*NOT VALID", code);
        Assert.DoesNotContain("AddCheckConstraint", code);
    }

    [Fact]
    public void SQL_Server_lifts_them_while_their_column_is_altered()
    {
        using var before = OnSqlServer(Short + Constrained);
        using var after = OnSqlServer(Short + Constrained + Wider);
        Assert.Equal(
            [typeof(DropCheckConstraintOperation), typeof(AlterColumnOperation), typeof(AddCheckConstraintOperation)],
            Differences(before, after).Select(operation => operation.GetType())
        );
        Assert.All(Commands(before, after), command => Assert.NotEmpty(TransactSql.Parse(command.CommandText)));
    }

    private static void LeaveOutIndex(ModelBuilder modelBuilder)
    {
        modelBuilder.HasEncryptionConstraints(except: "Row.ValueIndex");
    }

    private static IModel ModelOf(DbContext db) => db.GetService<IDesignTimeModel>().Model;

    private static IReadOnlyList<MigrationOperation> Differences(DbContext before, DbContext after) =>
        after
            .GetService<IMigrationsModelDiffer>()
            .GetDifferences(ModelOf(before).GetRelationalModel(), ModelOf(after).GetRelationalModel());

    private static IReadOnlyList<MigrationCommand> Commands(DbContext before, DbContext after) =>
        after.GetService<IMigrationsSqlGenerator>().Generate(Differences(before, after), ModelOf(after));

    /// <summary>Takes a writer's lock from another session, without waiting, as each validation starts.</summary>
    private sealed class LockProbe(TestDatabase data) : DbCommandInterceptor
    {
        public int Validations { get; private set; }

        public override InterceptionResult<int> NonQueryExecuting(
            DbCommand command,
            CommandEventData eventData,
            InterceptionResult<int> result
        )
        {
            if (command.CommandText.Contains("VALIDATE CONSTRAINT"))
            {
                data.Execute("""BEGIN; LOCK "Row" IN ROW EXCLUSIVE MODE NOWAIT; COMMIT""");
                Validations++;
            }

            return result;
        }
    }
}
