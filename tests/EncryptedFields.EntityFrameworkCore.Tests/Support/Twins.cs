using System.Text.Json;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>One model twice on one kind of database: encrypted, and in plaintext with none of our services, as the oracle.</summary>
public sealed class Twins : IDisposable
{
    private readonly TestDatabase _plain;
    private readonly Action<ModelBuilder> _plainModel;
    private readonly bool _relationalNulls;

    public Twins(Provider provider, Action<ModelBuilder> model, bool relationalNulls = false)
    {
        Encrypted = new TestDatabase(provider, model);
        _plain = new TestDatabase(provider);
        _plainModel = provider == Provider.MariaDb ? model + CompareExactly : model;
        _relationalNulls = relationalNulls;
        using var db = OpenPlain();
        db.Database.EnsureCreated();
    }

    public TestDatabase Encrypted { get; }

    /// <summary>How answers are spelled to be compared.</summary>
    public JsonSerializerOptions? Json { get; init; }

    public void Add(Func<IEnumerable<object>> entities)
    {
        Encrypted.Add([.. entities()]);
        AddPlain(entities());
    }

    public void AddPlain(IEnumerable<object> entities)
    {
        using var db = OpenPlain();
        db.AddRange(entities);
        db.SaveChanges();
    }

    /// <summary>Asserts that a query runs on both, and gives one answer.</summary>
    public void Agree(Func<TestContext, object> query) => Assert.Equal(OnPlain(query), OnEncrypted(query));

    /// <summary>The answer as JSON.</summary>
    public string OnPlain(Func<TestContext, object> query) => Run(OpenPlain(), query);

    /// <inheritdoc cref="OnPlain"/>
    public string OnEncrypted(Func<TestContext, object> query) => Run(Encrypted.Open(configure: SetNulls), query);

    /// <summary>How the answers differ, or null if they do not. Where EF Core fails on plaintext there is none to agree with.</summary>
    public string? Compare(Func<TestContext, object> query, out Verdict verdict)
    {
        string expected = null,
            actual = null;
        if (Record.Exception(() => expected = OnPlain(query)) is not null)
        {
            verdict = Verdict.FailsOnPlaintext;
            return null;
        }

        var error = Record.Exception(() => actual = OnEncrypted(query));
        verdict = error is EncryptedQueryException ? Verdict.Refused : Verdict.Answered;
        return verdict == Verdict.Refused || expected == actual
            ? null
            : $"{expected}\n{actual ?? error.Message}\n{Encrypted.Sent.LastOrDefault()}";
    }

    public void Dispose()
    {
        Encrypted.Dispose();
        _plain.Dispose();
    }

    private string Run(TestContext db, Func<TestContext, object> query)
    {
        using (db)
        {
            var answer = query(db);
            return JsonSerializer.Serialize(answer is IQueryable rows ? Enumerable.Cast<object>(rows).ToList() : answer, Json);
        }
    }

    // We compare text exactly, whatever the collation.
    private static void CompareExactly(ModelBuilder model)
    {
        static IEnumerable<IMutableProperty> Within(IMutableTypeBase type) =>
            type.GetProperties().Concat(type.GetComplexProperties().SelectMany(complex => Within(complex.ComplexType)));

        var properties = model.Model.GetEntityTypes().SelectMany(Within);
        foreach (var property in properties.Where(property => property.ClrType == typeof(string)))
        {
            property.SetAnnotation(RelationalAnnotationNames.Collation, "utf8mb4_nopad_bin");
        }
    }

    private TestContext OpenPlain()
    {
        var options = _plain.UseProvider(new DbContextOptionsBuilder()).StoreEncryptedFieldsAsPlaintext();
        SetNulls(options);
        return new TestContext(options.Options, _plainModel);
    }

    private void SetNulls(DbContextOptionsBuilder options) =>
        ((IDbContextOptionsBuilderInfrastructure)options).AddOrUpdateExtension(
            RelationalOptionsExtension.Extract(options.Options).WithUseRelationalNulls(_relationalNulls)
        );
}

public enum Verdict
{
    Answered,
    Refused,
    FailsOnPlaintext,
}
