namespace EncryptedFields.Generator.Tests;

public class JsonOptionsRuleTests
{
    private const string Made = "new JsonSerializerOptions { TypeInfoResolver = Context }.UseEncryptedFields(Keys)";

    [Theory]
    [InlineData($"string Run() {{ var options = {Made}; return JsonSerializer.Serialize(this, typeof(P), Context); }}")]
    [InlineData($"void Run() {{ {Made}; }}")]
    [InlineData("void Run() { JsonSerializerOptions options = new(Context.Options); options.UseEncryptedFields(Keys); }")]
    [InlineData(
        "string Run() { var forLogs = new JsonSerializerOptions().RedactEncryptedFields(); return JsonSerializer.Serialize(this); }"
    )]
    [InlineData($"static readonly JsonSerializerOptions Options = {Made};")]
    [InlineData($"readonly JsonSerializerOptions _options; P() => _options = {Made};")]
    public async Task Options_that_nothing_reads_are_flagged(string members) => Assert.Equal(["EFLD110"], await DiagnoseAsync(members));

    [Theory]
    [InlineData(
        $"string Run() {{ var options = {Made}; "
            + $"return JsonSerializer.Serialize(this, options) + JsonSerializer.Serialize(this, typeof(P), Context); }}"
    )]
    [InlineData($"Func<object> Run() {{ var options = {Made}; return () => options.GetTypeInfo(typeof(P)); }}")]
    [InlineData($"object Run() => {Made};")]
    [InlineData($"Action Run() => () => {Made};")]
    [InlineData("object Run() { var options = new JsonSerializerOptions(); options.UseEncryptedFields(Keys); return options; }")]
    [InlineData("object Run() { var options = new JsonSerializerOptions(); var same = options.UseEncryptedFields(Keys); return same; }")]
    [InlineData("object Run() { var options = new JsonSerializerOptions(); var same = options.UseEncryptedFields(Keys); return options; }")]
    [InlineData("void Run(JsonSerializerOptions shared) { shared.UseEncryptedFields(Keys); }")]
    [InlineData("void Run(JsonSerializerOptions[] all) { var first = all[0]; first.UseEncryptedFields(Keys); }")]
    [InlineData($"internal static readonly JsonSerializerOptions Options = {Made};")]
    [InlineData($"JsonSerializerOptions _options; object Run() => _options = {Made};")]
    [InlineData(
        $"readonly JsonSerializerOptions _options = {Made}; }} partial class P {{ class Inner {{ object Run(P p) => p._options; }}"
    )]
    public async Task Options_that_may_be_used_are_not(string members) => Assert.Empty(await DiagnoseAsync(members));

    private static async Task<IEnumerable<string>> DiagnoseAsync(string members)
    {
        var source =
            $"using System.Text.Json; partial class P {{ static Keyring Keys => null; static JsonSerializerContext Context => null; "
            + $"{members} }}";
        return (
            await new Build(Build.Compile(source, nullable: Microsoft.CodeAnalysis.NullableContextOptions.Disable)).DiagnoseAsync()
        ).Select(flag => flag.Id);
    }
}
