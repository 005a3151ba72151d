using System.Reflection;
using System.Runtime.Loader;
using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.EntityFrameworkCore.Design;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations.Design;
using Microsoft.EntityFrameworkCore.Scaffolding;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

/// <summary>An app's migrations: EF Core's scaffolder writes them with no keys, and the compiler builds them for the next step.</summary>
public sealed partial class Project(Provider provider = Provider.Sqlite) : IDisposable
{
    private static readonly MetadataReference[] References =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES"))
            .Split(Path.PathSeparator)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    private readonly List<ScaffoldedMigration> _migrations = [];
    private Assembly _assembly;
    private Action<ModelBuilder> _model;

    public TestDatabase Database { get; } = new(provider);

    /// <summary>More options for design time.</summary>
    public Action<DbContextOptionsBuilder> Configure { get; set; }

    /// <summary>The model with every acknowledgement that a stop offers.</summary>
    public static Action<ModelBuilder> Acknowledging(string stop, Action<ModelBuilder> model) =>
        builder =>
        {
            model(builder);
            foreach (Match call in Acknowledgement().Matches(stop))
            {
                builder.AcknowledgeEncryptionChange(call.Groups[1].Value, call.Groups[2].Value);
            }
        };

    /// <summary>Adds a migration and gives the code of its Up.</summary>
    public string Add(Action<ModelBuilder> model)
    {
        var migration = Scaffold(model);
        _migrations.Add(migration);
        _assembly = null;
        _model = model;
        return migration.MigrationCode.Split("void Down")[0];
    }

    public string Stop(Action<ModelBuilder> model) => Assert.Throws<FieldConfigurationException>(() => Scaffold(model)).Message;

    public void Apply(Action<ModelBuilder> model)
    {
        Add(model);
        using var context = Open();
        context.Database.Migrate();
    }

    public TestContext Open(Action<ModelBuilder> model = null, Action<DbContextOptionsBuilder> configure = null) =>
        Database.Open(model ?? _model, configure: options =>
        {
            ((IDbContextOptionsBuilderInfrastructure)options).AddOrUpdateExtension(
                RelationalOptionsExtension.Extract(options.Options).WithMigrationsAssembly(_assembly ??= Compile())
            );
            configure?.Invoke(options);
        });

    public void Insert<TRow>(object value, string property = "Value")
        where TRow : class, new()
    {
        using var context = Open();
        context.Add(new TRow()).Property(property).CurrentValue = value;
        context.SaveChanges();
    }

    public object Read<TRow>(string property = "Value")
        where TRow : class
    {
        using var context = Open();
        return context.Entry(context.Set<TRow>().Single()).Property(property).CurrentValue;
    }

    /// <summary>What <c>dotnet ef dbcontext optimize</c> makes of a model.</summary>
    public IModel Optimize(Action<ModelBuilder> model)
    {
        using var context = Database.Open(model);
        using var services = DesignServices(context);
        var options = new CompiledModelCodeGenerationOptions { ContextType = context.GetType(), ModelNamespace = "App" };
        var generator = services.GetRequiredService<ICompiledModelCodeGeneratorSelector>().Select(options);
        var files = generator.GenerateModel(context.GetService<IDesignTimeModel>().Model, options);
        var compiled = Compile(files.Select(file => file.Code)).GetType($"App.{nameof(TestContext)}Model");
        return (IModel)compiled.GetProperty("Instance").GetValue(null);
    }

    public void Dispose() => Database.Dispose();

    [GeneratedRegex("""modelBuilder\.AcknowledgeEncryptionChange\("(.+)", "(\w+)"\);""")]
    private static partial Regex Acknowledgement();

    private ScaffoldedMigration Scaffold(Action<ModelBuilder> model)
    {
        using var context = Open(model, options =>
        {
            options.UseEncryptedFields(_ => throw new InvalidOperationException("Design time asked for keys."));
            Configure?.Invoke(options);
        });
        using var services = DesignServices(context);
        return services.GetRequiredService<IMigrationsScaffolder>().ScaffoldMigration($"Step{_migrations.Count}", "App");
    }

    private static ServiceProvider DesignServices(DbContext context)
    {
        var providerAssembly = Assembly.Load(context.Database.ProviderName);
        var providerServices = providerAssembly.GetType(
            providerAssembly.GetCustomAttribute<DesignTimeProviderServicesAttribute>().TypeName
        );
        var services = new ServiceCollection().AddDbContextDesignTimeServices(context);
        ((IDesignTimeServices)Activator.CreateInstance(providerServices)).ConfigureDesignTimeServices(services);
        return services.AddEntityFrameworkDesignTimeServices().BuildServiceProvider();
    }

    private Assembly Compile()
    {
        if (_migrations.Count == 0)
        {
            return typeof(Project).Assembly;
        }

        var sources = _migrations
            .SelectMany(migration => new[] { migration.MigrationCode, migration.MetadataCode })
            .Append(_migrations[^1].SnapshotCode);
        return Compile(sources);
    }

    private static Assembly Compile(IEnumerable<string> sources)
    {
        using var image = new MemoryStream();
        var result = CSharpCompilation
            .Create(
                "M" + Guid.NewGuid().ToString("N"),
                sources.Select(code => CSharpSyntaxTree.ParseText(code)),
                References,
                new(OutputKind.DynamicallyLinkedLibrary)
            )
            .Emit(image);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics));
        image.Position = 0;
        return AssemblyLoadContext.Default.LoadFromStream(image);
    }
}
