using System.Text.Json.Serialization;

namespace EncryptedFields.Generator.Tests;

public partial class JsonContextTests
{
    [Fact]
    public void A_context_that_another_generator_completes_supplies_the_contract()
    {
        using var keyring = Keyring.CreateInMemory();
        var stored = JsonContextTestsCustomerEncryption.Home.Encrypt(keyring, new Address("1 Road"));

        var asText = new EncryptedField<Dictionary<string, string>>("Customer.Home").Decrypt(keyring, stored);
        Assert.Equal("1 Road", asText["first_line"]);
    }

    internal sealed record Address(string FirstLine);

    internal sealed class Customer
    {
        [Encrypted(JsonContext = typeof(Contracts))]
        public Address Home { get; set; }
    }

    [JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
    [JsonSerializable(typeof(Address))]
    internal sealed partial class Contracts : JsonSerializerContext;
}
