namespace EncryptedFields.Generator.Tests;

[Trait("Speed", "Slow")]
public class MissingPackageTests
{
    private const string Usings = "using Microsoft.EntityFrameworkCore; using Microsoft.EntityFrameworkCore.Metadata.Builders;";

    private const string Entities = """
        public class Patient { [Encrypted] public string? Notes { get; set; } }
        public class Child : Patient;
        public class Visit { public Patient? Patient { get; private set; } }
        public class Ward { public ICollection<Visit> Visits { get; } = []; public Ward? Next { get; set; } }
        public class Holder<T> { public T? Value { get; set; } }
        public class Wrapped : Holder<Patient>;
        public class Plain { public Plain? Next { get; set; } [NotMapped] public Patient? Patient { get; set; } }
        public class Endless<T> { public Endless<List<T>>? Next { get; set; } }
        """;

    [Theory]
    [InlineData("class Db : DbContext { public DbSet<Patient> A => Set<Patient>(); }")]
    [InlineData("class Db : DbContext { public DbSet<Child> A => Set<Child>(); }")]
    [InlineData("class Db : DbContext { public DbSet<Ward> A => Set<Ward>(); }")]
    [InlineData("class Db : DbContext { public DbSet<Wrapped> A => Set<Wrapped>(); }")]
    [InlineData("class Base : DbContext { public DbSet<Patient> A => Set<Patient>(); } class Db : Base;")]
    [InlineData("class Base<T> : DbContext where T : class { public DbSet<T> A => Set<T>(); } class Db : Base<Patient>;")]
    [InlineData("class Db : DbContext { protected override void OnModelCreating(ModelBuilder b) => b.Entity<Visit>(); }")]
    [InlineData("class Db : DbContext { protected override void OnModelCreating(ModelBuilder b) => b.Entity(typeof(Patient)); }")]
    [InlineData(
        "class Db : DbContext { protected override void OnModelCreating(ModelBuilder b) => b.Entity<Plain>().OwnsOne(p => p.Patient); }"
    )]
    [InlineData(
        "namespace N { class O { class Db : DbContext; } } "
            + "class Map : IEntityTypeConfiguration<Patient> { public void Configure(EntityTypeBuilder<Patient> b) { } }"
    )]
    public async Task A_context_over_an_encrypted_entity_needs_our_package(string source)
    {
        Build[] without =
        [
            new(Usings + source + Entities, Packages.EfCoreWithoutOurs),
            new(Usings + source, Packages.EfCoreWithoutOurs, new Build(Entities).AsLibrary()),
        ];

        foreach (var build in without)
        {
            var error = Assert.Single(await build.DiagnoseAsync());
            Assert.Equal("EFLD012", error.Id);
            Assert.Contains("'Patient.Notes'", error.GetMessage());
        }

        Assert.Empty(await new Build(Usings + source + Entities, Packages.All).DiagnoseAsync());
    }

    [Theory]
    [InlineData("class Db : DbContext { public DbSet<Plain> A => Set<Plain>(); public Patient? Current { get; set; } }")]
    [InlineData("class Db : DbContext { public DbSet<Endless<int>> A => Set<Endless<int>>(); }")]
    [InlineData("class Db : DbContext { protected override void OnModelCreating(ModelBuilder b) => b.Ignore<Patient>(); }")]
    [InlineData("class Map : IEntityTypeConfiguration<Patient> { public void Configure(EntityTypeBuilder<Patient> b) { } }")]
    public async Task A_project_whose_contexts_map_nothing_encrypted_needs_nothing(string source) =>
        Assert.Empty(await new Build(Usings + source + Entities, Packages.EfCoreWithoutOurs).DiagnoseAsync());
}
