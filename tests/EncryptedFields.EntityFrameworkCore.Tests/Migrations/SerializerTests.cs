using System.Net;
using System.Net.NetworkInformation;
using System.Text.Json;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

/// <summary>Adopting a column that a conversion or a driver filled.</summary>
[Trait("Speed", "Slow")]
public class SerializerTests
{
    private static readonly EncryptedFieldOptions Adopting = new() { AllowPlaintext = true };

    [Fact]
    public async Task A_class_is_adopted_through_its_conversion_and_not_without_it()
    {
        using var project = new Project();
        project.Apply(model => InCamelCase(model.Entity<Row>().Property<Details>("Value")));
        project.Insert<Row>(new Details { Text = "kept", Number = 7 });

        Assert.Contains("would lose any member", project.Stop(Models.Secret<Details>(Adopting)));

        var converted = Models.Secret<Details>(Adopting, InCamelCase);
        project.Apply(converted);
        await AdoptionTests.Reencrypt(project.Database, converted);
        project.Apply(Models.Secret<Details>(also: InCamelCase));
        Assert.Equivalent(new Details { Text = "kept", Number = 7 }, project.Read<Row>());

        static void InCamelCase(PropertyBuilder<Details> property) =>
            property.HasConversion(
                value => JsonSerializer.Serialize(value, JsonSerializerOptions.Web),
                text => JsonSerializer.Deserialize<Details>(text, JsonSerializerOptions.Web)
            );
    }

    [SkippableTheory, Providers(Provider.PostgreSql)]
    public void What_only_the_driver_can_spell_is_stopped(Provider provider)
    {
        Assert.Contains("would lose any member", Stop<Details>("jsonb"));
        Assert.Contains("would not turn the hstore", Stop<Dictionary<string, string>>("hstore"));

        string Stop<T>(string type)
        {
            using var project = new Project(provider);
            project.Add(model => model.Entity<Row>().Property<T>("Value").HasColumnType(type));
            return project.Stop(Models.Secret<T>(Adopting));
        }
    }

    [SkippableTheory, Providers(Provider.PostgreSql)]
    public async Task A_JSON_element_is_adopted_as_it_is(Provider provider)
    {
        const string Json = """{"a": 1.50}""";
        using var project = new Project(provider);
        project.Apply(Models.Plain<JsonElement>());
        project.Insert<Row>(JsonElement.Parse(Json));

        project.Apply(Models.Secret<JsonElement>(Adopting));
        await AdoptionTests.Reencrypt(project.Database, Models.Secret<JsonElement>(Adopting));
        project.Apply(Models.Secret<JsonElement>());

        Assert.True(JsonElement.DeepEquals(JsonElement.Parse(Json), (JsonElement)project.Read<Row>()));
    }

    [Fact]
    public void Addresses_which_JSON_cannot_hold_are_stopped()
    {
        Assert.Contains("HasConversion", Stop<IPAddress>());
        Assert.Contains("HasConversion", Stop<PhysicalAddress>());
        Assert.Contains("HasConversion", Stop<List<IPAddress>>());

        var field = new EncryptedField<IPAddress>("Row.Value");
        Assert.Throws<EncryptionException>(() => field.Encrypt(Keyring.CreateInMemory(), IPAddress.Loopback));

        static string Stop<T>()
        {
            using var project = new Project();
            project.Add(Models.Plain<T>());
            return project.Stop(Models.Secret<T>(Adopting));
        }
    }
}
