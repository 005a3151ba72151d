using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Tests;

public sealed partial class StoredRowTests : IDisposable
{
    private readonly Keyring keyring = Keyring.CreateInMemory();

    public void Dispose() => keyring.Dispose();

    [Fact]
    public void Inherited_private_required_and_init_only_members_come_back()
    {
        var row = StoredRowTestsGuardedEncryption.ToStored(keyring, Guarded.Create());

        Assert.Equal("inherited", StoredRowTestsRootEncryption<long>.Secret.Decrypt(keyring, row.Secret, Binding.To(5L)));
        Assert.Equal(StoredRowTestsGuardedEncryption.Name.Index(keyring, "Ada"), row.NameIndex);
        Assert.Equal(
            ["Day", "Id", "Name", "NameIndex", "Pin", "Secret", "Tags"],
            row.GetType().GetProperties().Select(property => property.Name).Order()
        );
        row.Tags = null;
        var back = StoredRowTestsGuardedEncryption.FromStored(keyring, row);
        Assert.Equal((5, "inherited", "Ada 1234", DayOfWeek.Friday), (back.Id, back.Secret, back.Computed, back.Day));
        Assert.Empty(back.Tags);
    }

    [Fact]
    public void Records_and_structs_come_back()
    {
        var record = new Positional<int>(DayOfWeek.Sunday, 3) { Bound = "b" };
        var row = StoredRowTestsPositionalEncryption<int>.ToStored(keyring, record);
        Assert.Equal(record, StoredRowTestsPositionalEncryption<int>.FromStored(keyring, row));
        Assert.Equal(record, (record with { EncryptedBound = row.Bound }).UseKeyring(keyring));

        var point = new Point { X = 1, Y = 2 };
        Assert.Equal(point, StoredRowTestsPointEncryption.FromStored(keyring, StoredRowTestsPointEncryption.ToStored(keyring, point)));
    }

    [Fact]
    public void A_column_that_was_not_selected_is_not_taken_for_zero() =>
        Assert.Throws<DecryptionException>(() => StoredRowTestsPointEncryption.FromStored(keyring, new() { X = 1 }));

    [Fact]
    public void A_base_type_does_not_store_what_an_override_encrypts()
    {
        var error = Assert.Throws<FieldConfigurationException>(() =>
            StoredRowTestsOpenEncryption.ToStored(keyring, new Closed { Town = "a" })
        );

        Assert.Contains("Closed.Town", error.Message);
        Assert.StartsWith("ef1:", StoredRowTestsClosedEncryption.ToStored(keyring, new Closed { Town = "a" }).Town);
        Assert.Equal("a", StoredRowTestsOpenEncryption.ToStored(keyring, new Proxy { Town = "a" }).Town);
    }

    [Fact]
    public async Task No_type_stops_compiling_for_the_sake_of_its_row()
    {
        var library = new Build(
            "namespace Lib; public class Base<T> { public T Id { get; private set; } = default!; [Encrypted] internal string? Far { get; set; } }"
        );
        var aliased = new Build("public class Foreign;").AsLibrary().WithAliases(["other"]);
        var build = new Build(
            """
            extern alias other;
            class Names { [Encrypted] public int StoredRow { get; set; } [Encrypted] public int ToStored { get; set; } }
            class Generic<FromStored> { [Encrypted] public int A { get; set; } }
            class Twice { [Encrypted(Searchable = true)] public int A { get; set; } [Encrypted] public int AIndex { get; set; } }
            class Own { [Encrypted(Searchable = true)] public int A { get; set; } public int AIndex { get; set; } public int StoredRow { get; set; } }
            class Words { [Encrypted] public int @class { get; set; } public int @event, row, entity, keyring, New; public new int Equals { get; set; } }
            class Derived : Lib.Base<int> { [Encrypted(BindTo = "Id")] public int A { get; set; } }
            class Outer { class Hidden { [Encrypted] public int A { get; set; } } }
            ref struct OnStack { [Encrypted] public int A { get; set; } }
            [Obsolete("", true)] class Gone { [Encrypted] public int A { get; set; } }
            unsafe class Odd
            {
                [Obsolete("", true)] public Odd() { }
                [Obsolete("", true), Encrypted] public int A { get; set; }
                [Encrypted] public int B { get; [Obsolete("", true)] set; }
                [Obsolete("", true)] public Gone? Old { get; set; }
                [System.Diagnostics.CodeAnalysis.Experimental("TRY01")] public int Trial { get; set; }
                public int* Pointer { get; set; }
                public Span<int> Span { get => default; set { } }
                public dynamic? Any { get; set; }
                public other::Foreign? Foreign { get; set; }
                public (int X, int Y)? Pair { get; set; }
                public int WriteOnly { set { } }
                public int this[int i] { get => i; set { } }
            }
            """,
            Packages.Core,
            library.AsLibrary(),
            aliased
        );

        Assert.Empty(await build.DiagnoseAsync());
        Assert.NotEmpty(build.Emit());
        Assert.NotNull(build.Output.GetTypeByMetadataName("DerivedEncryption+StoredRow"));
        Assert.NotNull(build.Output.GetTypeByMetadataName("OddEncryption+StoredRow"));
    }

    [Fact]
    public async Task A_call_that_cannot_work_is_an_error_that_says_why()
    {
        var build = new Build(
            """
            class Owned { [Encrypted(BindTo = "OwnerId")] public int A { get; set; } }
            abstract class Vague { [Encrypted] public int A { get; set; } }
            class Served(TimeProvider clock) { [Encrypted] public long A { get; set; } = clock.GetTimestamp(); }
            class Use
            {
                object[] Run(Keyring keyring) =>
                [
                    OwnedEncryption.ToStored(keyring, new Owned()),
                    VagueEncryption.FromStored(keyring, new VagueEncryption.StoredRow()),
                    ServedEncryption.FromStored(keyring, new ServedEncryption.StoredRow()),
                ];
            }
            """
        );

        var errors = (await build.DiagnoseAsync()).Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
        Assert.Collection(
            errors.Select(error => error.GetMessage(null)),
            message => Assert.Contains("A is tied to OwnerId", message),
            message => Assert.Contains("it is abstract", message),
            message => Assert.Contains("no constructor takes only its properties", message)
        );
    }

    internal abstract class Root<TId>
    {
        public TId Id { get; protected init; }

        [Encrypted(BindTo = nameof(Id))]
        public string Secret { get; protected set; }
    }

    internal sealed class Guarded : Root<long>
    {
        private Guarded() { }

        [Encrypted(Searchable = true)]
        public required string Name { get; init; }

        public DayOfWeek Day { get; private set; }

        public List<string> Tags { get; } = [];

        public Point HoldsEncrypted { get; set; }

        public string Computed => $"{Name} {Pin}";

        [Encrypted]
        private int Pin { get; set; }

        public static Guarded Create() =>
            new()
            {
                Id = 5,
                Secret = "inherited",
                Name = "Ada",
                Day = DayOfWeek.Friday,
                Pin = 1234,
            };
    }

    internal sealed partial record Positional<T>(DayOfWeek Day, [property: Encrypted] T Value)
    {
        [Encrypted(BindTo = nameof(Day))]
        public partial string Bound { get; init; }
    }

    internal readonly record struct Point
    {
        public int X { get; init; }

        [Encrypted]
        public int Y { get; init; }
    }

    internal class Open
    {
        public virtual string Town { get; set; }

        [Encrypted]
        public virtual string Name { get; set; }
    }

    internal sealed class Closed : Open
    {
        [Encrypted]
        public override string Town { get; set; }
    }

    internal sealed class Proxy : Open
    {
        public override string Name { get; set; }
    }
}
