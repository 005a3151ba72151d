using Microsoft.CodeAnalysis;

namespace EncryptedFields.Generator.Tests;

public class OwnerTests
{
    private const string Tenant = """[KeyOwner("tenant")] public int TenantId { get; set; }""";

    [Theory]
    [InlineData("", "\"tenant\"", "says which \"tenant\"")]
    [InlineData(Tenant, "\"tenants\"", "says which \"tenants\"")]
    [InlineData("""[KeyOwner("person", Within = "tenant")] public int P { get; set; }""", "\"person\"", "says which \"tenant\"")]
    [InlineData("""[KeyOwner("a", Within = "a")] public int P { get; set; }""", "\"a\"", "within each other")]
    [InlineData(Tenant + """[KeyOwner("tenant")] public int Other { get; set; }""", "\"tenant\"", "keep one")]
    [InlineData("""[KeyOwner("tenant")] public double P { get; set; }""", "\"tenant\"", "use an integer")]
    [InlineData("""[KeyOwner("tenant"), Encrypted] public int P { get; set; }""", "\"tenant\"", "itself encrypted")]
    [InlineData(Tenant, "\"tenant\", WhenErased = 5", "must be text")]
    [InlineData(Tenant, "\"tenant\", Deterministic = true", "use Searchable")]
    [InlineData(Tenant, "null, WhenErased = \"a\"", "add KeyPer")]
    [InlineData(Tenant, "\"a b\"", "KeyPer")]
    public async Task A_fault_is_a_compile_error(string members, string keyPer, string expected)
    {
        var build = new Build(
            $$"""public class Row { public int Id { get; set; } {{members}} [Encrypted(KeyPer = {{keyPer}})] public string? Text { get; set; } }"""
        );

        Assert.Contains(expected, Assert.Single(await build.DiagnoseAsync(DiagnosticSeverity.Error)).GetMessage(null));
    }
}
