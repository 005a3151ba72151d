using System.Text.Json.Nodes;

namespace EncryptedFields.Configuration.Tests;

public class LoadingTests : SecretsFolder
{
    [Fact]
    public void The_frozen_files_open()
    {
        // Written by another implementation, from the documented format.
        var (keyring, password) = (
            Keyring.FromKeys([new RawKey("0a1b2c3d", [.. Enumerable.Range(0, 32).Select(value => (byte)value)])]),
            "correct horse"
        );
        var builder = new ConfigurationBuilder();
        builder.AddEncryptedFile("Frozen/secrets.json", keyring, optional: false, reloadOnChange: false);
        var alone = new ConfigurationBuilder().AddEncryptedFile("Frozen/secrets.yml", password);

        Assert.All([builder, alone], source =>
            Assert.Equal(
                ["Db:Host=db", "Db:Password=secret", "Db=(null)", "Rates:0=1.10", "Rates:1=True", "Rates=(null)"],
                Pairs(source.Build())
            )
        );
    }

    [Theory]
    [InlineData(
        """{"a": {"b": [1, [], {}, null, {"c": 1e3}], "": true, "x:y": "\u00e9"}, "e": {}, "l": [], "n": null, /* c */ "A": {"z": ""},}"""
    )]
    [InlineData("{}")]
    public void Keys_are_those_of_the_standard_provider(string json)
    {
        var standard = Pairs(new ConfigurationBuilder().AddJsonFile(Write("plain.json", json)).Build());

        Assert.Equal(standard, Pairs(Load(Write("same.json", json))));
        Assert.Equal(standard.Except(["e=(null)"]), Pairs(Load(Encrypted("secret.json", $$"""{".encrypted": {{json}} }"""))));
    }

    [Fact]
    public void Secrets_are_merged_key_by_key_and_a_list_replaces_a_list()
    {
        var configuration = Load(
            Encrypted("a.json", """{"Db": {"Host": "h", "Password": ""}, "L": [1, 2], ".encrypted": {"db": {"password": "p"}, "L": [3]}}""")
        );

        Assert.Equal(
            ("h", "p", "3", null),
            (configuration["Db:Host"], configuration["Db:Password"], configuration["L:0"], configuration["L:1"])
        );
        Assert.Equal(
            ["Db:Password", "L:0"],
            ((string[])["Db:Host", "Db:Password", "L:0"]).Where(((ISecretSource)configuration.Providers.Single()).IsSecret)
        );
    }

    [Fact]
    public void A_value_is_bound_to_its_key_and_its_file()
    {
        const string Text = "{\".encrypted\": {\n\"Name\": \"secret\",\n\"Other\": true}}";
        var (ours, theirs) = (File.ReadAllText(Encrypted("a.json", Text)), File.ReadAllText(Encrypted("b.json", Text)));
        string Value(string text, string name) => (string)JsonNode.Parse(text)[".encrypted"][name];

        Assert.Equal("secret", Load(Write("c.json", ours.Replace("\"Name\"", "\"NAME\"")))["name"]);
        Assert.Equal(Value(ours, "Name").Length, Value(ours, "Other").Length);
        foreach (var moved in new[] { Value(ours, "Other"), Value(theirs, "Name") })
        {
            var path = Write("c.json", ours.Replace(Value(ours, "Name"), moved));
            var error = Assert.Throws<SecretsException>(() => Load(path));
            Assert.Equal((path, 2, "Name"), (error.Path, error.Line, error.Key));
            Assert.Throws<SecretsException>(() => Change(path, file => file.Encrypt()));
        }
    }

    [Theory]
    [InlineData("a.json", "{\".encrypted\": {\n\"A\": \"secret\"}}", 2, "in clear")]
    [InlineData("a.json", "{\"Db\": {\n\".encrypted\": {\"A\": \"secret\"}}}", 2, "top level")]
    [InlineData("a.json", "{\"a\": 1,\n\"A\": 2}", 2, "twice")]
    [InlineData("a.json", "{\n\n\"a\": secret}", 3, "not valid JSON")]
    [InlineData("a.json", "{\".encrypted\": [\"secret\"]}", 1, "hold names")]
    [InlineData("a.yml", "a: &a secret\n.encrypted:\n  b: *a", 3, "alias")]
    [InlineData("a.yml", "a: 1\nb: [secret\nc: }", 3, "not valid YAML")]
    public void An_error_gives_the_file_and_line_and_no_value(string name, string text, int line, string cause)
    {
        var error = Assert.Throws<SecretsException>(() => Load(Write(name, text)));

        Assert.InRange(error.Line.Value, line - (name == "a.yml" ? 1 : 0), line);
        Assert.Matches($"{name}.*{cause}", error.Message);
        Assert.DoesNotMatch(@"secret\b(?! to)", error.ToString());
    }

    [Fact]
    public void A_file_that_cannot_be_opened_gives_a_typed_error()
    {
        var path = Write("a.json", "{}");
        using var held = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.None);

        Assert.Contains("cannot be read", Assert.Throws<SecretsException>(() => Load(path)).Message);
    }

    [Fact]
    public void A_value_that_would_not_load_is_not_sealed()
    {
        var path = Encrypted("a.json", """{".encrypted": {"A": "1"}}""");
        var deep = JsonNode.Parse(new string('[', 63) + new string(']', 63));

        Assert.All([JsonNode.Parse("""[{"a": 1, "A": 2}]"""), deep, double.NaN], value =>
            Assert.Equal("B", Assert.Throws<SecretsException>(() => Change(path, file => file.Set("B", value))).Key)
        );
        Assert.Throws<SecretsException>(() => Encrypted("b.json", """{".encrypted": {"B": [{"a": 1, "a": 2}]}}"""));
        Change(path, file => file.Set("B", deep[0].DeepClone()));
        Change(path, file => file.Replace(file.Decrypt()));
        Assert.Equal("1", Load(path)["A"]);
    }

    [Fact]
    public void Size_depth_and_aliases_are_limited()
    {
        var bomb = "a0: &a0 [x, x]\n" + string.Concat(Enumerable.Range(1, 40).Select(at => $"a{at}: &a{at} [*a{at - 1}, *a{at - 1}]\n"));

        Assert.All(
            [
                Write("a.json", new string(' ', 5 << 20)),
                Write("b.json", string.Concat(Enumerable.Repeat("{\"a\":", 10_000))),
                Write("c.yml", bomb),
            ],
            path => Assert.Throws<SecretsException>(() => Load(path))
        );
    }

    [Fact]
    public async Task A_failed_reload_keeps_the_last_good_values_and_is_reported()
    {
        var path = Encrypted("a.json", """{".encrypted": {"A": "1"}}""");
        var (good, failed, patience) = (File.ReadAllText(path), new TaskCompletionSource<Exception>(), TimeSpan.FromSeconds(30));
        using var configuration = (ConfigurationRoot)
            new ConfigurationBuilder()
                .SetFileLoadExceptionHandler(context => failed.TrySetResult(context.Exception))
                .AddEncryptedFile(path, Ring, reloadOnChange: true)
                .AddEncryptedFile(path + ".none", Ring, optional: true)
                .Build();

        File.WriteAllText(path, "{");
        Assert.IsType<SecretsException>(await failed.Task.WaitAsync(patience));
        Assert.Equal("1", configuration["A"]);

        var changed = new TaskCompletionSource();
        configuration.GetReloadToken().RegisterChangeCallback(_ => changed.SetResult(), null);
        Change(Write("b.json", good), file => file.Set("A", "2"));
        File.Move(Path.Join(Folder, "b.json"), path, overwrite: true);
        await changed.Task.WaitAsync(patience);
        Assert.Equal("2", configuration["A"]);
        Assert.Throws<SecretsException>(() => Load(path + ".none"));
    }
}
