using System.Collections.Concurrent;
using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Tests.Migrations;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rollout;

/// <summary>The steps of <c>PlaintextColumn</c>, through the migrations that EF Core scaffolds.</summary>
[Trait("Speed", "Slow")]
public class PlaintextColumnRolloutTests
{
    [SkippableTheory, Providers]
    public async Task Old_and_new_servers_write_at_each_step_and_nothing_fails_or_is_lost(Provider provider)
    {
        using var project = new Project(provider);
        var database = project.Database;
        project.Apply(Employee.Plain);
        if (provider != Provider.Sqlite)
        {
            // As EF Core leaves it on a column that it has added.
            database.Execute("""ALTER TABLE "Employee" ALTER COLUMN "Salary" SET DEFAULT 0""");
        }

        var servers = new Servers(database);
        project.Add(Employee.WritingPlaintext);
        await servers.Run(Employee.Plain, Employee.Plain, () => Migrate(project));
        await servers.Run(Employee.Plain, Employee.WritingPlaintext);
        Assert.Empty(database.Execute("""SELECT 1 FROM "Employee" WHERE "SalaryEncrypted" IS NOT NULL OR "BornEncrypted" IS NOT NULL"""));
        await servers.Run(Employee.WritingPlaintext, Employee.Encrypting);

        // Too early: the last migration leaves everything as it is.
        project.Add(Employee.Finished);
        Assert.Contains("still holds values", (await Assert.ThrowsAnyAsync<DbException>(() => Migrate(project))).Message);

        await using var runner = database.Open(Employee.Encrypting);
        Assert.All((await runner.Database.GetEncryptionStatusAsync()).Fields, field => Assert.True(field.Plaintext > 0));
        await servers.Run(Employee.Encrypting, Employee.Encrypting, meanwhile: async () =>
            Assert.True((await runner.Database.ReencryptAsync(new ReencryptionOptions { BatchSize = 7 })).IsComplete)
        );
        Assert.All((await runner.Database.GetEncryptionStatusAsync()).Fields, field => Assert.Equal(0, field.Plaintext));
        await servers.Run(Employee.Encrypting, Employee.Finished);
        Assert.Empty(database.Execute("""SELECT 1 FROM "Employee" WHERE "Salary" IS NOT NULL OR "Born" IS NOT NULL"""));

        await servers.Run(Employee.Finished, Employee.Finished, () => Migrate(project));
        Assert.ThrowsAny<DbException>(() => database.Execute("""SELECT e."Salary" FROM "Employee" e"""));
        Assert.ThrowsAny<DbException>(() => database.Execute("""UPDATE "Employee" SET "SalaryEncrypted" = NULL"""));
        Assert.DoesNotContain(".25", database.Dump("Employee"));
    }

    [SkippableTheory, Providers]
    public async Task The_steps_can_be_taken_back_and_the_new_column_goes_only_once_it_is_empty(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Employee.Plain);
        project.Apply(Employee.Encrypting);
        Employee[] rows = [Employee.At(1), Employee.At(2), Employee.At(3)];
        await using (var db = project.Open())
        {
            db.AddRange(rows);
            await db.SaveChangesAsync();
        }

        await using var leaving = project.Open(Employee.WritingPlaintext);
        await using var migrating = project.Open();
        Task Undo() => migrating.GetService<IMigrator>().MigrateAsync("Step0");
        Assert.Contains("still holds values", (await Assert.ThrowsAnyAsync<DbException>(Undo)).Message);
        Assert.True((await leaving.Database.ReencryptAsync()).IsComplete);
        Assert.Equal(0, (await leaving.Database.ReencryptAsync()).RowsUpdated);
        await Undo();

        await using var plain = project.Open(Employee.Plain);
        Assert.Equal(rows.Select(row => $"{row}"), plain.Set<Employee>().OrderBy(row => row.Id).AsEnumerable().Select(row => $"{row}"));
    }

    [SkippableFact]
    public void A_migration_stops_where_it_would_lose_values_or_break_old_servers()
    {
        using var project = new Project(Provider.PostgreSql);
        Action<ModelBuilder> Salary(string column, EncryptedFieldOptions options, int scale = 2) =>
            model =>
            {
                Employee.Plain(model);
                model.Entity<Employee>().Property(row => row.Salary).HasColumnName(column).HasPrecision(12, scale).IsEncrypted(options);
            };
        EncryptedFieldOptions From(string column) => new() { AllowPlaintext = true, PlaintextColumn = column };
        project.Add(Employee.Plain);

        var steps = project.Stop(Salary("Salary", new()));
        Assert.Contains("1. Set AllowPlaintext = true, WritePlaintext = true, PlaintextColumn = \"Salary\"", steps);
        Assert.Contains("2. Remove WritePlaintext", steps);
        Assert.Contains("3. Run db.Database.ReencryptAsync()", steps);
        Assert.Contains("4. Remove AllowPlaintext and PlaintextColumn", steps);
        Assert.Contains(
            "1. Set AllowPlaintext = true, WritePlaintext = true. Add a migration",
            project.Stop(Employee.Plain + (model => model.Entity<Employee>().Property(row => row.Note).IsEncrypted()))
        );
        Assert.Contains("has no such column", project.Stop(Salary("New", From("Salry"))));
        Assert.Contains("HasColumnType(\"numeric(12,2)\")", project.Stop(Salary("New", From("Salary"), scale: 0)));

        project.Add(Employee.Plain + (model => model.Entity<Employee>().Property(row => row.Salary).HasDefaultValue(1m)));
        var stop = project.Stop(Salary("New", From("Salary")));
        Assert.Contains("old servers rely on the database to fill it", stop);

        project.Add(Project.Acknowledging(stop, Salary("New", From("Salary"))));
        Assert.Contains("[Column(\"New\")]", project.Stop(Salary("Salary", new() { AllowPlaintext = true })));
    }

    private static async Task Migrate(Project project)
    {
        await using var db = project.Open();
        await db.Database.MigrateAsync();
    }

    /// <summary>Two workers, each with rows of its own, which it writes and reads through both versions in turn.</summary>
    private sealed class Servers(TestDatabase database)
    {
        private const int Rounds = 8;

        private readonly ConcurrentDictionary<int, int> _versions = new();
        private readonly int[] _rounds = new int[2];

        public async Task Run(Action<ModelBuilder> old, Action<ModelBuilder> next, Func<Task> meanwhile = null)
        {
            // The others lock the whole table or file to alter it, and are tested in turn.
            var isLive = database.Provider == Provider.PostgreSql;
            var other = meanwhile?.Invoke() ?? Task.CompletedTask;
            await (isLive ? Task.CompletedTask : other);
            async Task Work(int worker)
            {
                for (var done = 0; done < Rounds || !other.IsCompleted; done++)
                {
                    var isSwapped = _rounds[worker] / 4 % 2 == 1;
                    await Round(worker, _rounds[worker]++, isSwapped ? next : old, isSwapped ? old : next);
                }
            }

            await Task.WhenAll(other, Work(0), isLive ? Work(1) : Task.CompletedTask);
            var expected = _versions.OrderBy(row => row.Key).Select(row => $"{Employee.At(row.Key, row.Value)}");
            foreach (var model in new[] { old, next })
            {
                await using var db = database.Open(model);
                Assert.Equal(expected, db.Set<Employee>().OrderBy(row => row.Id).AsEnumerable().Select(row => $"{row}"));
            }
        }

        private async Task Round(int worker, int round, Action<ModelBuilder> first, Action<ModelBuilder> second)
        {
            var id = (round * 2) + worker + 1;
            await using var one = database.Open(first);
            await using var other = database.Open(second);
            one.Add(Employee.At(id, _versions[id] = 0));
            await one.SaveChangesAsync();
            await Change(other, id, round);

            // A row of an earlier step.
            var earlier = (round / 3 * 2) + worker + 1;
            one.ChangeTracker.Clear();
            await Change(one, earlier, round + 1);
            var wanted = Employee.At(earlier, _versions[earlier]);
            var found = other.Set<Employee>().Where(row => row.Salary == wanted.Salary && row.Born == wanted.Born);
            Assert.Equal(new { wanted.Id, wanted.Born }, await found.Select(row => new { row.Id, row.Born }).SingleAsync());
        }

        private async Task Change(DbContext db, int id, int way)
        {
            var row = Employee.At(id, ++_versions[id]);
            var found = db.Set<Employee>().Where(stored => stored.Id == id);
            switch (way % 4)
            {
                case 0:
                    var loaded = await found.SingleAsync();
                    (loaded.Salary, loaded.Born) = (row.Salary, row.Born);
                    break;
                case 1:
                    db.Update(row);
                    break;
                case 2:
                    await found.ExecuteUpdateAsync(set => set.SetProperty(e => e.Salary, row.Salary).SetProperty(e => e.Born, row.Born));
                    break;
                default:
                    db.Remove(await found.SingleAsync());
                    db.Add(row);
                    break;
            }

            await db.SaveChangesAsync();
        }
    }
}
