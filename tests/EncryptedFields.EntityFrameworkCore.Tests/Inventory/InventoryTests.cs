using System.Text.Json.Nodes;
using EncryptedFields.EntityFrameworkCore.Tests.Owners;
using Markdig;
using Markdig.Extensions.Tables;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;

namespace EncryptedFields.EntityFrameworkCore.Tests.Inventory;

public class InventoryTests
{
    [Theory, Providers]
    public async Task The_manual_shows_what_every_database_gives_without_a_connection_or_a_key(Provider provider)
    {
        using var db = new Store(Offline.Options(provider).UseEncryptedFields(Offline.NoKeys).Options);

        var inventory = await db.Database.GetEncryptionInventoryAsync(withKeys: false);
        var markdown = inventory.ToMarkdown();

        Assert.Equal(Manual().Split("```markdown\n")[1].Split("```")[0], markdown);
        Assert.Null(inventory.Keys);
        var json = JsonNode.Parse(inventory.ToJson())["contexts"][0];
        json["columns"] = json["columns"][1].DeepClone();
        const string Expected = """
            {"context":"Store","requiresChoice":true,"columns":{"table":"Customer","column":"Email","jsonPath":[],
            "property":"Customer.Email","type":"string","protection":"encrypted","reason":null,"encryption":{"field":"Customer.Email",
            "name":"Customer.Email","suite":"aesGcm","boundTo":["Id"],"owners":[],"options":["Searchable"],"leaks":["length","equality"],
            "adoption":[]}},"keys":null,"unconvertedFields":null}
            """;
        Assert.Equal(Expected.ReplaceLineEndings(""), json.ToJsonString());
    }

    [Fact]
    public async Task Each_option_shows_with_what_it_leaks()
    {
        var options = Offline.Options(Provider.Sqlite).UseEncryptedFields(Offline.NoKeys).UseLegacyFormat("Record.Old", new OldFormat());
        using var db = new TestContext(options.Options, model => model.Entity<Record>());

        var inventory = await db.Database.GetEncryptionInventoryAsync(withKeys: false);

        string[] expected =
        [
            "Born|Encrypted|BucketSize = 365;Scannable|Buckets|",
            "BornBucket|Companion|||",
            "Code|Encrypted|Deterministic;PadTo = 32|PaddedLength;Equality|PreviousNames = a, b",
            "Forgotten|Undecided|||",
            "Id|Exempt|||",
            "Notes|Encrypted|Compress;Scannable|Null;Length;Compression|",
            "Old|PartlyEncrypted||Length;Equality|UseLegacyFormat = old",
            "OldPay|PlaintextColumn|||",
            "Pay|PartlyEncrypted|||AllowPlaintext;PlaintextColumn = OldPay;WritePlaintext",
            "Pin|Encrypted|WhenErased|Null|AllowSharedKey;AllowUnbound;WriteSharedKey;WriteUnbound",
        ];
        Assert.Equal(expected, inventory.Columns.Select(Summary));
        Assert.Contains("| Record | Code | code | AES-256-CBC with HMAC-SHA-512 |", inventory.ToMarkdown());
        Assert.Contains("does not call `RequireEncryptionChoice`", inventory.ToMarkdown());
        Assert.DoesNotContain("4711", inventory.ToJson());
    }

    [SkippableTheory, Providers]
    public async Task The_keys_show_their_use_and_the_documents_change_with_nothing_else(Provider provider)
    {
        using var payroll = new Payroll(provider, Staff);
        var keyring = payroll.Data.Keyring;
        Task<EncryptionInventory> Take() => payroll.Run(db => db.Database.GetEncryptionInventoryAsync(CancellationToken.None));
        void Hire() =>
            payroll.Change(db =>
                db.Add(
                    new Employee
                    {
                        TenantId = 987654,
                        Name = "secret",
                        Email = "secret",
                        Pay = 424242,
                    }
                )
            );
        Hire();
        var (old, first) = (keyring.PrimaryKeyId, await Take());
        Hire();
        var second = await Take();

        Assert.Equal((first.ToMarkdown(), first.ToJson()), (second.ToMarkdown(), second.ToJson()));
        Assert.DoesNotMatch(@"secret|\b987654\b|\b424242\b", first.ToMarkdown() + first.ToJson());
        Assert.Contains("| AES-256-GCM | Id | person within tenant |", first.ToMarkdown());
        Assert.Equal(
            ["Data Primary: Employee.Email, Employee.Pay", "Index Primary: Employee.Email", "Data Primary: Key store", "Index Primary: "],
            first.Keys.Select(Summary)
        );
        Assert.Equal([false, false, true, true], first.Keys.Select(key => key.IsOfKeyStore));
        Assert.Empty(first.UnconvertedFields);

        keyring.Rotate();
        payroll.Data.Execute("""UPDATE "Employee" SET "OldPay" = 5, "Pay" = NULL""");
        var rotated = await Take();
        Assert.Equal(["Data Active: Employee.Email", "Data Primary: "], rotated.Keys.Take(2).Select(Summary));
        Assert.Equal(["Employee.Pay"], rotated.UnconvertedFields);
        Assert.EndsWith("an old format\n\n| Field |\n| --- |\n| Employee.Pay |\n", rotated.ToMarkdown());

        payroll.Data.Keyring = Keyring.CreateInMemory();
        Assert.Contains($"| Application | {old} | Data | Missing | Unknown | Employee.Email |", (await Take()).ToMarkdown());
    }

    [Fact]
    public async Task Names_and_reasons_stay_text()
    {
        string[] texts =
        [
            @"a|b \| c\",
            "*a* __b__ _c_ d_e ~~f~~ `g` $h$ ^i^",
            "<script>alert(1)</script> &amp; <!--",
            "![a](http://example.com) [b] www.example.com https://example.com :smile: # {.c}",
            "Zoë 😀",
        ];
        const string Controls = "a\n# b\r\u001b[2J\u202e\u2028";
        using var db = Offline.Open(Provider.Sqlite, model =>
        {
            var entity = model.SharedTypeEntity<Dictionary<string, object>>("Bag").ToTable(texts[0]).HasNoKey();
            foreach (var (number, text) in texts.Append(Controls).Index())
            {
                entity.IndexerProperty<string>($"P{number}").HasColumnName($"{number}{text}").IsNotEncrypted(text);
            }
        });

        var inventory = await db.Database.GetEncryptionInventoryAsync(withKeys: false);

        var pipeline = new MarkdownPipelineBuilder().UseAdvancedExtensions().UseEmojiAndSmiley(enableSmileys: false).Build();
        var rows = Markdown.Parse(inventory.ToMarkdown(), pipeline).Descendants<TableRow>().Skip(1);
        var shown = texts.Append(@"a\u000a# b\u000d\u001b[2J\u202e\u2028");
        Assert.Equal(
            shown.Select((text, number) => new[] { texts[0], $"{number}{text}", $"Bag.P{number}", "string", "No, by choice", text }),
            rows.Select(row => row.Cast<TableCell>().Select(TextOf).ToArray())
        );
        var columns = JsonNode.Parse(inventory.ToJson())["contexts"][0]["columns"].AsArray();
        Assert.Equal(texts.Append(Controls), columns.Select(column => (string)column["reason"]));
        Assert.DoesNotMatch("[\r\u001b\u202e\u2028]", inventory.ToJson() + inventory.ToMarkdown());
    }

    private static void Staff(ModelBuilder model) => model.Entity<Employee>();

    private static string TextOf(TableCell cell) =>
        string.Concat(((ParagraphBlock)cell.Single()).Inline.Select(part => Assert.IsType<LiteralInline>(part).Content.ToString()));

    private static string Summary(InventoryKey key) => $"{key.Purpose} {key.State}: {string.Join(", ", key.UsedBy)}";

    private static string Summary(InventoryColumn column) =>
        string.Join(
            '|',
            column.Column,
            column.Protection,
            string.Join(';', column.Encryption?.Options ?? []),
            string.Join(';', column.Encryption?.Leaks ?? []),
            string.Join(';', column.Encryption?.Adoption ?? [])
        );

    private static string Manual()
    {
        var root = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Join(root.FullName, "EncryptedFields.sln")))
        {
            root = root.Parent;
        }

        return File.ReadAllText(Path.Join(root.FullName, "docs", "inventory.md")).ReplaceLineEndings("\n");
    }

    public class Customer
    {
        public int Id { get; set; }

        [Encrypted(Searchable = true, BindTo = nameof(Id))]
        public required string Email { get; set; }

        [NotEncrypted("Shown on the public profile")]
        public required string Nickname { get; set; }

        public required string Country { get; set; }
    }

    public class Store(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.RequireEncryptionChoice();
            modelBuilder.Entity<Customer>().Property(customer => customer.Country).IsNotEncrypted("Reports group by it");
        }
    }

    public class Record
    {
        [KeyOwner("person")]
        public int Id { get; set; }

        [Encrypted(Scannable = true, BucketSize = 365)]
        public DateOnly Born { get; set; }

        [Encrypted(Deterministic = true, PadTo = 32, Name = "code", PreviousNames = ["a", "b"], Suite = CipherSuite.AesCbcHmac)]
        public string Code { get; set; }

        public string Forgotten { get; set; }

        [Encrypted(Compress = true, Scannable = true)]
        public string? Notes { get; set; }

        [Encrypted]
        public string Old { get; set; }

        [Encrypted(AllowPlaintext = true, WritePlaintext = true, PlaintextColumn = "OldPay")]
        public decimal Pay { get; set; }

        [Encrypted(
            BindTo = nameof(Id),
            AllowUnbound = true,
            WriteUnbound = true,
            KeyPer = "person",
            WhenErased = 4711,
            AllowSharedKey = true,
            WriteSharedKey = true
        )]
        public int? Pin { get; set; }
    }

    public class Employee
    {
        [KeyOwner("person", Within = "tenant")]
        public int Id { get; set; }

        [KeyOwner("tenant")]
        public int TenantId { get; set; }

        [Encrypted(KeyPer = "person", BindTo = nameof(Id))]
        public string? Name { get; set; }

        [Encrypted(Searchable = true)]
        public string Email { get; set; }

        [Encrypted(AllowPlaintext = true, PlaintextColumn = "OldPay")]
        public int Pay { get; set; }
    }

    private sealed class OldFormat : LegacyFormat
    {
        public override string Name => "old";

        public override bool IsAuthenticated => false;

        public override bool IsDeterministic => true;

        public override byte[] Decrypt(LegacyValue stored) => throw new NotSupportedException();
    }
}
