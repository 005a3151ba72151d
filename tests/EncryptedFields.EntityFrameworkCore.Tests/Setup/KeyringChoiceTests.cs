using System.Data.Common;
using EncryptedFields.EntityFrameworkCore.Tests.Commits;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>A context writes with its own keyring, and with no other.</summary>
public class KeyringChoiceTests
{
    [Fact]
    public async Task A_save_without_flow_that_is_resumed_inside_another_context_keeps_its_keyring()
    {
        using TestDatabase mine = new(Provider.Sqlite, Person.Model),
            theirs = new(Provider.Sqlite, Person.Model);
        var gate = new Gate();
        await using TestContext waiting = mine.Open(configure: options => options.AddInterceptors(gate)),
            other = theirs.Open(configure: options => options.AddInterceptors(new Opener(gate)));
        waiting.Add(Person.At(1));
        other.Add(Person.At(2));

        await Task.Run(() =>
        {
            Task saving;
            using (ExecutionContext.SuppressFlow())
            {
                saving = waiting.SaveChangesAsync();
            }

            other.SaveChanges();
            return saving;
        });

        Assert.Equal($"{Person.At(1)}", $"{mine.Read(db => db.Set<Person>().Single())}");
        Assert.Equal($"{Person.At(2)}", $"{theirs.Read(db => db.Set<Person>().Single())}");
    }

    [Fact]
    public void Suppressed_flow_stays_suppressed_after_a_query()
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        database.Add(Person.At(1));
        using (ExecutionContext.SuppressFlow())
        {
            Assert.Single(database.Read(db => db.Set<Person>().ToList()));
            Assert.True(ExecutionContext.IsFlowSuppressed());
        }
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_function_wins_over_a_keyring_in_either_order(bool functionFirst)
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        using var general = Keyring.CreateInMemory();
        var options = database.UseProvider(new DbContextOptionsBuilder());
        _ = functionFirst
            ? options.UseEncryptedFields(_ => database.Keyring).UseEncryptedFields(general)
            : options.UseEncryptedFields(general).UseEncryptedFields(_ => database.Keyring);
        using var db = new TestContext(options.Options, Person.Model);
        db.Add(Person.At(1));
        db.SaveChanges();

        Assert.Equal("note 1.0", database.Read(other => other.Set<Person>().Single().Note));
    }

    [Fact]
    public void Two_keyrings_are_an_error_and_one_given_twice_is_not()
    {
        using Keyring first = Keyring.CreateInMemory(),
            second = Keyring.CreateInMemory();
        var options = TestOptions.New().UseEncryptedFields(first).UseEncryptedFields(first);

        Assert.Contains("called twice", Assert.Throws<FieldConfigurationException>(() => options.UseEncryptedFields(second)).Message);
        Assert.Throws<FieldConfigurationException>(() => options.UseEncryptedFields(_ => first).UseEncryptedFields(_ => second));
    }

    [Theory, InlineData(LazyThreadSafetyMode.PublicationOnly), InlineData(LazyThreadSafetyMode.ExecutionAndPublication)]
    public void A_failed_open_is_tried_again_or_the_error_says_how(LazyThreadSafetyMode mode)
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        var opens = 0;
        var keyring = new Lazy<Keyring>(() => ++opens == 1 ? throw new KeyringException("Not yet.") : database.Keyring, mode);
        using var db = new TestContext(
            database.UseProvider(new DbContextOptionsBuilder()).UseEncryptedFields(keyring).Options,
            Person.Model
        );
        db.Add(Person.At(1));

        Assert.Equal("Not yet.", Assert.Throws<KeyringException>(() => db.SaveChanges()).Message);
        if (mode == LazyThreadSafetyMode.PublicationOnly)
        {
            Assert.Equal(1, db.SaveChanges());
        }
        else
        {
            Assert.Contains("PublicationOnly", Assert.Throws<KeyringException>(() => db.SaveChanges()).Message);
        }
    }

    [Fact]
    public void An_apps_own_batch_factory_is_guarded_too()
    {
        using var database = new TestDatabase(Provider.Sqlite, Person.Model);
        var pause = new Pause(() => Task.Run(database.RotateBoth));
        using var db = database.Open(configure: options =>
            options.AddInterceptors(pause).ReplaceService<IModificationCommandBatchFactory, Batches>()
        );
        db.Add(Person.At(1));
        db.SaveChanges();

        Assert.Equal(2, pause.Writes);
    }

    private sealed class Batches(ModificationCommandBatchFactoryDependencies dependencies) : IModificationCommandBatchFactory
    {
        public ModificationCommandBatch Create() => new SingularModificationCommandBatch(dependencies);
    }

    private sealed class Gate : DbConnectionInterceptor
    {
        public TaskCompletionSource<InterceptionResult> Opened { get; } = new();

        public override ValueTask<InterceptionResult> ConnectionOpeningAsync(
            DbConnection connection,
            ConnectionEventData eventData,
            InterceptionResult result,
            CancellationToken cancellationToken = default
        ) => new(Opened.Task);
    }

    private sealed class Opener(Gate gate) : DbCommandInterceptor
    {
        public override InterceptionResult<DbDataReader> ReaderExecuting(
            DbCommand command,
            CommandEventData eventData,
            InterceptionResult<DbDataReader> result
        )
        {
            gate.Opened.TrySetResult(default);
            return result;
        }
    }
}
