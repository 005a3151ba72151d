using System.Net;

namespace EncryptedFields.Configuration.Tests.Layers;

public sealed class ResolveTests
{
    static ResolveTests()
    {
        Environment.SetEnvironmentVariable("RESOLVE_TEXT", "\"${pid}\"");
        Environment.SetEnvironmentVariable("RESOLVE_PASSWORD", "hunter2");
    }

    [Theory]
    [InlineData("a=${env:RESOLVE_UNSET, http://h:1/a,b }", "a=http://h:1/a,b")]
    [InlineData("a=<${ env : RESOLVE_UNSET ,}>", "a=<>")]
    [InlineData("a=${env:RESOLVE_TEXT,x}", "a=\"${pid}\"")]
    [InlineData("a=[\"${env:RESOLVE_TEXT}\"]", "a=[\"\\\"${pid}\\\"\"]")]
    [InlineData("a=u:${env:RESOLVE_PASSWORD}@h", "!a=u:hunter2@h")]
    [InlineData("a=$${pid} $$ ${select:x, x} ${open", "a=${pid} $$ x ${open")]
    [InlineData("!a=${pid}$${x}${nonsense}", "!a=${pid}$${x}${nonsense}")]
    public async Task Interpolates(string line, string expected) => Assert.Equal(expected, await new MemoryStore(line).Resolved());

    [Theory]
    [InlineData("${date}", @"^a=20\d{6}$")]
    [InlineData("${time}", @"^a=20\d{15}$")]
    [InlineData("${time:%F, %H:%M %z %j%%}", @"^a=20\d\d-\d\d-\d\d, \d\d:\d\d [-+]\d{4} \d{3}%$")]
    [InlineData("${random}", @"^!a=[-\w]{43}$")]
    [InlineData("${random:3}", @"^!a=[-\w]{4}$")]
    public async Task GeneratesValues(string value, string pattern) =>
        Assert.Matches(pattern, await new MemoryStore("a=" + value).Resolved());

    [Fact]
    public async Task NamesTheProcessAndHost() =>
        Assert.Equal(
            $"a={Environment.ProcessId} {Dns.GetHostName()} {Dns.GetHostName().Split('.')[0]}",
            await new MemoryStore("a=${pid} ${hostname} ${hostname:short}").Resolved()
        );

    [Theory]
    [InlineData("${hunter2}")]
    [InlineData("${env:RESOLVE_UNSET}")]
    [InlineData("${env:}")]
    [InlineData("${env:A,${env:B}}")]
    [InlineData("${select:hunter2}")]
    [InlineData("${random:1025}")]
    [InlineData("${date:%Q}")]
    public async Task ABadExpressionNamesTheKeyAlone(string value)
    {
        var error = await Assert.ThrowsAsync<SettingsException>(new MemoryStore("a=hunter2" + value).Resolved);
        Assert.Contains("'/app/a'", error.Message);
        Assert.DoesNotContain("hunter2", error.ToString());
    }

    [Theory]
    [InlineData("a/__import__=b a/x=1 b=own b/x=2 !b/y=${pid} b0=no", "a/x=1 !a/y=${pid} b=own b/x=2 !b/y=${pid} b0=no")]
    [InlineData("a/__import__=b b/__import__=c c/x=1", "a/x=1 b/x=1 c/x=1")]
    [InlineData("a/__import__=b/in b/__import__=c c/in/x=1", "a/x=1 b/in/x=1 c/in/x=1")]
    [InlineData("__import__=base base/x=1", "base/x=1 x=1")]
    [InlineData("__import__=/all a/__import__=/one /all/a/x=far /all/a/y=2 /one/x=near", "a/x=near a/y=2")]
    [InlineData("!__import__=/all /all/a/__import__=b !/all/b/x=1", "!a/x=1 !b/x=1")]
    [InlineData("a/__import__=${select:b,b} b/x/__value__=1 b/x/y=2", "a/x=1 a/x/y=2 b/x=1 b/x/y=2")]
    public async Task Imports(string lines, string expected) => Assert.Equal(expected, await new MemoryStore(lines.Split(' ')).Resolved());

    [Theory]
    [InlineData("a/__import__=b b/__import__=a", "/app/a/__import__ -> /app/b/__import__ -> /app/a/__import__")]
    [InlineData("a/b/__import__=a a/x=1", "cycle")]
    [InlineData("__import__=/other /other/__import__=/app", "cycle")]
    [InlineData("a/__import__=/", "cycle")]
    [InlineData("a/__import__=typo b/x=1", "no settings below it")]
    [InlineData("a=1 a/__value__=2", "stored twice")]
    public Task RefusesBadImports(string lines, string expected) => Refuses(lines.Split(' '), expected);

    [Fact]
    public async Task GrowthIsBounded()
    {
        await Refuses(
            [.. Enumerable.Range(0, 30).SelectMany(n => new[] { $"n{n}/a/__import__=n{n + 1}", $"n{n}/b/__import__=n{n + 1}" }), "n30/x=1"],
            "500,000"
        );
        await Refuses([.. Enumerable.Range(0, 40).Select(n => $"n{n}/__import__=n{n + 1}"), "n40/x=1"], "32 imports");
        await Refuses([.. Enumerable.Range(0, 101).SelectMany(n => new[] { $"n{n}/__import__=/n{n}", $"/n{n}/x=1" })], "100 paths");
        await Refuses(["a=" + string.Concat(Enumerable.Repeat("${random:1024}", 30_000))], "32 MiB");
    }

    [Fact]
    public async Task ACopyOfARandomValueIsTheSame()
    {
        var settings = await new MemoryStore("a/__import__=b", "b/x=${random}").ResolveAsync("/app");
        Assert.Equal(settings[0].Value, settings[1].Value);
    }

    private static async Task Refuses(string[] lines, string expected) =>
        Assert.Contains(expected, (await Assert.ThrowsAsync<SettingsException>(new MemoryStore(lines).Resolved)).Message);
}
