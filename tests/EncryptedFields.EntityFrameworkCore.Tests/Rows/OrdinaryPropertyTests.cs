using System.Text.Json;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Tests.Rows;

/// <summary>A bound property of an ordinary class behaves as any other does.</summary>
public class OrdinaryPropertyTests
{
    [SkippableTheory, Providers]
    public async Task A_graph_is_stored_bound_and_stays_so_through_a_rotation(Provider provider)
    {
        using var database = new TestDatabase(provider, Staff.Model);
        Employee[] hired = [.. Enumerable.Range(1, 120).Select(Staff.Hire)];
        await using var db = database.Open();
        db.AddRange(hired);

        Assert.Equal(360, await db.SaveChangesAsync());

        Assert.False(db.ChangeTracker.HasChanges());
        Assert.All(hired, row => Assert.Equal(row.Id, row.Payslips[0].EmployeeId));
        Assert.DoesNotContain("secret", string.Concat(database.Sent) + database.Dump("Employee"));
        Assert.InRange(database.Sent.Count(sql => sql.StartsWith("UPDATE", StringComparison.Ordinal)), 2, 24);
        await database.ReplaceKeys(batchSize: 100);
        Assert.Equal(hired.Select(Staff.Describe).Order(), Staff.Stored(database));
        Assert.Equal(hired[6].Id, db.Set<Employee>().Single(row => row.Ssn == "secret ssn 7" && row.Home.Street == "secret street 7").Id);
    }

    [SkippableTheory, Providers]
    public void A_value_copied_to_another_row_is_refused_on_every_path(Provider provider)
    {
        using var database = Filled(provider);
        foreach (var column in new[] { "Salary", "Bank_Iban", "Home_Street" })
        {
            var theirs = database.Execute($"SELECT \"{column}\" FROM \"Employee\" WHERE \"Name\" = 'name 1'")[0];
            database.Execute($"UPDATE \"Employee\" SET \"{column}\" = '{theirs}' WHERE \"Name\" = 'name 3'");
        }

        Func<IQueryable<Employee>, object>[] reads =
        [
            rows => rows.ToList(),
            rows => rows.Select(row => row.Salary).ToList(),
            rows => rows.Select(row => row.Bank).ToList(),
            rows => rows.AsNoTracking().Select(row => row.Home).ToList(),
            rows => rows.Select(row => row.Home.Street).ToList(),
        ];
        Assert.All(reads, read =>
            Assert.Contains("another row", Assert.Throws<DecryptionException>(() => database.Read(db => read(db.Set<Employee>()))).Message)
        );
    }

    [SkippableTheory, Providers]
    public void Queries_give_what_plaintext_gives(Provider provider)
    {
        using var twins = new Twins(provider, Staff.Model);
        Array.ForEach([1, 2, 3], number => twins.Add(() => [Staff.Hire(number)]));
        var table = provider == Provider.MariaDb ? "SELECT * FROM `Payslip`" : "SELECT * FROM \"Payslip\"";
        Func<IQueryable<Employee>, DbContext, object>[] queries =
        [
            (rows, _) => rows.AsNoTracking().Include(row => row.Payslips).AsSplitQuery().AsEnumerable().Select(Staff.Describe).ToList(),
            (rows, _) =>
                rows.Select(row => new
                {
                    row.Ssn,
                    Double = row.Salary * 2,
                    row.Photo,
                    row.Tags,
                    row.Bank.Iban,
                    row.Home.Street,
                }),
            (rows, _) => rows.Skip(1).Take(2).Select(row => row.Ssn.ToUpper()),
            (rows, _) =>
                rows.Select(row => new
                {
                    row.Bank,
                    Has = row.Bank != null,
                    row.Bank.Branch,
                }),
            (rows, _) => rows.AsNoTracking().Select(row => row.Home),
            (rows, _) => rows.Select(row => row.Payslips.OrderBy(slip => slip.Id).Select(slip => slip.Net).ToList()),
            (rows, _) => rows.Select(row => row.Payslips.OrderBy(slip => slip.Id).First().Net),
            (rows, _) => rows.Select(row => row.Payslips.OrderBy(slip => slip.Id).First()).Select(slip => slip.Net),
            (rows, _) => rows.Where(row => row.Bank.Iban != null).Select(row => EF.Property<string>(row, "Ssn")),
            (rows, db) =>
                db.Set<Payslip>()
                    .OrderBy(slip => slip.Id)
                    .Select(slip => new
                    {
                        slip.Net,
                        slip.Employee.Ssn,
                        slip.Employee.Bank,
                    }),
            (rows, db) => db.Set<Payslip>().FromSqlRaw(table).AsEnumerable().Select(slip => slip.Net).Order().ToList(),
            (rows, db) =>
                rows.LeftJoin(
                        rows,
                        row => row.Id + 2,
                        next => next.Id,
                        (row, next) =>
                            new
                            {
                                row.Id,
                                next.Ssn,
                                Pay = (int?)next.Salary,
                                next.Bank,
                            }
                    )
                    .OrderBy(row => row.Id),
            (_, db) =>
                EF.CompileQuery(
                    (DbContext on, string ssn) => on.Set<Employee>().Where(row => row.Ssn == ssn).Select(row => row.Salary).Single()
                )(db, "secret ssn 2"),
        ];

        Assert.All(queries, query => twins.Agree(db => query(db.Set<Employee>().OrderBy(row => row.Id), db)));
    }

    [SkippableTheory, Providers]
    public void The_change_tracker_knows_it_by_its_name(Provider provider)
    {
        using var database = Filled(provider);
        using var db = database.Open();
        var employee = db.Set<Employee>().Single(row => row.Name == "name 1");
        var entry = db.Entry(employee);

        entry.CurrentValues.SetValues(new { Ssn = "secret ssn 1", Salary = 1001 });
        Assert.Equal(0, db.SaveChanges());
        entry.CurrentValues.SetValues(new { Ssn = "secret new" });
        entry.Property(row => row.Salary).CurrentValue = 5;
        employee.Tags.Add("secret more");
        employee.Home = new() { Street = "secret moved" };
        employee.Bank.Iban = null;
        Assert.Equal("secret iban 1", ((Employee)entry.GetDatabaseValues().ToObject()).Bank.Iban);
        db.SaveChanges();

        Assert.Contains("name 1|secret new|5|1|secret tag 1,secret more||secret moved|-1,1", Staff.Stored(database));
        database.Change(other => other.Set<Employee>().Single(row => row.Ssn == "secret new").Salary = 6);
        entry.Reload();
        Assert.Equal(6, employee.Salary);
    }

    [SkippableTheory, Providers]
    public void A_row_can_be_attached_replaced_and_copied(Provider provider)
    {
        using var database = Filled(provider);
        var copy = database.Read(db => db.Set<Employee>().AsNoTracking().Single(row => row.Name == "name 1"));
        var id = copy.Id;

        database.Change(db => db.Update(copy).Entity.Salary = 7);
        database.Change(db =>
        {
            var replacement = Staff.Hire(2);
            db.Remove(db.Set<Employee>().Single(row => row.Name == "name 2"));
            (replacement.Id, replacement.Salary, replacement.Payslips) = (db.ChangeTracker.Entries<Employee>().Single().Entity.Id, 8, []);
            db.Add(replacement);
        });
        (copy.Id, copy.Ssn) = (0, "secret copy");
        database.Add(copy);

        Assert.NotEqual(id, copy.Id);
        Assert.Equal([7, 7, 8, 1003], database.Read(db => db.Set<Employee>().AsEnumerable().Select(row => row.Salary).Order().ToList()));
    }

    [Fact]
    public void A_path_without_the_row_throws()
    {
        using var database = Filled(Provider.Sqlite);
        using var db = database.Open();
        using var unhooked = database.Open(configure: options =>
            options.ReplaceService<IShapedQueryCompilingExpressionVisitorFactory, OwnFactory>()
        );
        var rows = db.Set<Employee>();
        var converter = db.Model.FindEntityType(typeof(Employee)).FindProperty("Ssn").GetTypeMapping().Converter;

        Assert.Throws<EncryptedQueryException>(() => rows.Select(row => row.Ssn).Concat(rows.Select(row => row.Ssn)).ToList());
        Assert.Throws<EncryptedQueryException>(() => rows.Select(row => row.Bank).Concat(rows.Select(row => row.Bank)).ToList());
        Assert.Throws<EncryptedQueryException>(() => rows.ExecuteUpdate(set => set.SetProperty(row => row.Salary, 1)));
        Assert.Throws<EncryptedQueryException>(() => rows.ExecuteUpdate(set => set.SetProperty(row => row.Id, 9)));
        Assert.Throws<FieldConfigurationException>(() => converter.ConvertToProvider("secret"));
        Assert.Contains("apart from", Assert.Throws<EncryptedQueryException>(() => unhooked.Set<Employee>().ToList()).Message);
    }

    [Fact]
    public void It_works_beside_a_materialization_interceptor_and_detailed_errors()
    {
        using var database = Filled(Provider.Sqlite);
        using var db = database.Open(configure: options => options.EnableDetailedErrors().AddInterceptors(SsnReader.Instance));

        Assert.Equal(["secret ssn 1", "secret ssn 2", "secret ssn 3"], db.Set<Employee>().AsEnumerable().Select(row => row.Name).Order());
    }

    [Fact]
    public void JSON_binds_it_as_a_column_does()
    {
        using var database = Filled(Provider.Sqlite);
        var options = new JsonSerializerOptions().UseEncryptedFields(database.Keyring);
        var (id, stored) = (
            database.Execute("SELECT Id FROM Payslip ORDER BY Id")[0],
            database.Execute("SELECT Net FROM Payslip ORDER BY Id")[0]
        );
        var net = database.Read(db => db.Find<Payslip>(id).Net);

        Assert.Equal(net, JsonSerializer.Deserialize<Payslip>($$"""{"Net":"{{stored}}","Id":{{id}}}""", options).Net);
        var json = JsonSerializer.Serialize(new Payslip { Id = 77, Net = 5 }, options);
        Assert.Equal(5, JsonSerializer.Deserialize<Payslip>(json, options).Net);
        Assert.Throws<DecryptionException>(() => JsonSerializer.Deserialize<Payslip>(json.Replace(":77,", ":78,"), options));
        Assert.Contains(
            "bound to Id",
            Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(new Home(), options)).Message
        );
    }

    private static TestDatabase Filled(Provider provider)
    {
        var database = new TestDatabase(provider, Staff.Model);
        database.Add(Staff.Hire(1), Staff.Hire(2), Staff.Hire(3));
        return database;
    }

    private sealed class OwnFactory(
        ShapedQueryCompilingExpressionVisitorDependencies dependencies,
        RelationalShapedQueryCompilingExpressionVisitorDependencies relational
    ) : IShapedQueryCompilingExpressionVisitorFactory
    {
        public ShapedQueryCompilingExpressionVisitor Create(QueryCompilationContext queryCompilationContext) =>
            new RelationalShapedQueryCompilingExpressionVisitor(dependencies, relational, queryCompilationContext);
    }

    private sealed class SsnReader : IMaterializationInterceptor
    {
        public static readonly SsnReader Instance = new();

        public object InitializedInstance(MaterializationInterceptionData materializationData, object entity)
        {
            (entity as Employee)?.Name = materializationData.GetPropertyValue<string>("Ssn");
            return entity;
        }
    }
}
