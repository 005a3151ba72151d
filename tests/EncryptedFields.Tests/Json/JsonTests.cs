using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields.Tests.Json;

public abstract class JsonTests
{
    private const string Secret = "ada@example.org";
    private static readonly Keyring Keys = Keyring.CreateInMemory();
    private static readonly Patient Ada = new() { Id = 1, Email = Secret };

    private JsonSerializerOptions Encrypting => NewOptions().UseEncryptedFields(Keys);

    protected abstract JsonSerializerOptions NewOptions();

    [Fact]
    public void WritesWhatTheGeneratedFieldReads()
    {
        var json = JsonSerializer.SerializeToNode(Ada, Encrypting)!.AsObject();
        Assert.Equal(["id", "email", "born"], json.Select(member => member.Key));
        Assert.Null(json["born"]);
        Assert.Equal(Secret, PatientEncryption.Email.Decrypt(Keys, (string?)json["email"]));
    }

    [Fact]
    public void NestedInheritedAndGenericValuesComeBack()
    {
        var ward = new Ward(
            [
                new()
                {
                    Email = Secret,
                    Weight = 61,
                    Born = new(1815, 12, 10),
                    Drugs = ["laudanum"],
                },
            ],
            new(12),
            new(9.5m)
        );
        var json = JsonSerializer.SerializeToNode(ward, Encrypting)!;
        Assert.Equal(Secret, PatientEncryption.Email.Decrypt(Keys, (string?)json["patients"]![0]!["email"]));
        Assert.Equal(["laudanum"], InpatientEncryption.Drugs.Decrypt(Keys, (string?)json["patients"]![0]!["drugs"]));
        Assert.Equal(12, BoxEncryption<int>.Content.Decrypt(Keys, (string?)json["beds"]!["content"]));
        Assert.Equal(9.5m, PayEncryption.Amount.Decrypt(Keys, (string?)json["pay"]!["amount"]));
        Assert.Equal(JsonSerializer.Serialize(ward), JsonSerializer.Serialize(json.Deserialize<Ward>(Encrypting)));
    }

    [Theory]
    [InlineData(Secret)]
    [InlineData(null)]
    public async Task BoundValuesAreReadBeforeTheirKey(string? text)
    {
        var json = JsonSerializer
            .SerializeToNode(
                new Note
                {
                    Id = 7,
                    Text = text,
                    Score = 3,
                    Author = "Ada",
                },
                Encrypting
            )!
            .AsObject();
        Assert.Equal(["text", "score", "author", "id"], json.Select(member => member.Key));
        Assert.Equal(text, NoteEncryption.Text.Decrypt(Keys, (string?)json["text"], Binding.To(7)));

        using var stream = new MemoryStream(JsonSerializer.SerializeToUtf8Bytes(json));
        var note = (await JsonSerializer.DeserializeAsync<Note>(stream, new JsonSerializerOptions(Encrypting) { DefaultBufferSize = 1 }))!;
        Assert.Equal((text, 3, "Ada"), (note.Text, note.Score, note.Author));

        json["id"] = 8;
        Assert.Throws<DecryptionException>(() => json.Deserialize<Note>(Encrypting));
    }

    [Theory]
    [InlineData("""{"email":"4711"}""")]
    [InlineData("""{"weight":4711}""")]
    [InlineData("""{"weight":null}""")]
    [InlineData("""{"born":{"4711":1}}""")]
    public void PlaintextIsRefused(string json) =>
        Assert.DoesNotContain(
            "4711",
            Assert.Throws<DecryptionException>(() => JsonSerializer.Deserialize<Patient>(json, Encrypting)).Message
        );

    [Fact]
    public void AllowedPlaintextGoesThroughThePropertysConverter()
    {
        var friday = new Adopted(DayOfWeek.Friday);
        Assert.Equal(friday, JsonSerializer.Deserialize<Adopted>("""{"day":"Friday"}""", Encrypting));
        var json = JsonSerializer.Serialize(friday, Encrypting);
        Assert.True(ValueHeader.TryRead((string)JsonNode.Parse(json)!["day"]!, out _));
        Assert.Equal(friday, JsonSerializer.Deserialize<Adopted>(json, Encrypting));
        Assert.DoesNotContain(
            "Caturday",
            Assert.Throws<DecryptionException>(() => JsonSerializer.Deserialize<Adopted>("""{"day":"Caturday"}""", Encrypting)).ToString()
        );
    }

    [Fact]
    public void WritePlaintextGivesOrdinaryJson()
    {
        Assert.Equal("""{"age":36}""", JsonSerializer.Serialize(new Leaving(36), Encrypting));
        Assert.Equal(36, JsonSerializer.Deserialize<Leaving>("""{"age":36}""", Encrypting)!.Age);
    }

    [Fact]
    public void PlaintextThatWouldBeReadAsCiphertextIsNotWritten()
    {
        var field = new EncryptedField<Uri>("Scan.Link");
        var lookalike = new Scan(new(field.Encrypt(Keys, new("https://example.org"))!, UriKind.RelativeOrAbsolute));
        Assert.Contains(
            "WritePlaintext",
            Assert.ThrowsAny<EncryptedFieldsException>(() => JsonSerializer.Serialize(lookalike, Encrypting)).Message
        );
    }

    [Fact]
    public void AMembersConverterCannotWriteAnEntity()
    {
        var referral = new Referral(new(Secret));
        Assert.StartsWith(
            "Referral.Doctor ",
            Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(referral, Encrypting)).Message
        );
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(referral, NewOptions().RedactEncryptedFields()));
    }

    [Fact]
    public void DerivedTypesAreEncrypted()
    {
        var json = JsonSerializer.Serialize<Payment>(new Card(Secret), Encrypting);
        Assert.DoesNotContain(Secret, json);
        Assert.Equal(new Card(Secret), JsonSerializer.Deserialize<Payment>(json, Encrypting));
    }

    [Fact]
    public void BoundConstructorParameterIsRefused() =>
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(new Constructed(1, Secret), Encrypting));

    [Fact]
    public void RedactsAndDoesNotReadBack()
    {
        var options = new JsonSerializerOptions(Encrypting).RedactEncryptedFields();
        var json = JsonSerializer.Serialize(
            new Patient
            {
                Id = 1,
                Email = Secret,
                Weight = 61,
            },
            options
        );
        Assert.Equal("""{"id":1,"email":"[redacted]","weight":"[redacted]","born":null}""", json);
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Deserialize<Patient>(json, options));
    }

    [Fact]
    public void WhatWouldGivePlaintextIsRefused()
    {
        var (replaced, inserted) = (Encrypting, Encrypting);
        replaced.TypeInfoResolver = ClinicJson.Default;
        inserted.TypeInfoResolverChain.Insert(0, ClinicJson.Default);
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(Ada, replaced));
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(Ada, inserted));
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize<INamed>(new Named(Secret), inserted));
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize(Ada, new ClinicJson(Encrypting).Patient));
        Assert.Throws<FieldConfigurationException>(() => JsonSerializer.Serialize<INamed>(new Named(Secret), Encrypting));
        Assert.Throws<FieldConfigurationException>(() =>
            JsonSerializer.Serialize(
                new Named(Secret),
                new JsonSerializerOptions { Converters = { new NamedConverter() } }.UseEncryptedFields(Keys)
            )
        );
    }

    public sealed class ByReflection : JsonTests
    {
        protected override JsonSerializerOptions NewOptions() => new(JsonSerializerDefaults.Web);
    }

    public sealed class ByContext : JsonTests
    {
        [Fact]
        public void TheFastPathIsNotTaken()
        {
            var (keyring, patient) = (Keys, Ada);
            var options = new JsonSerializerOptions { TypeInfoResolver = ClinicJson.Default }.UseEncryptedFields(keyring);
            var json = JsonSerializer.Serialize(patient, options);
            var copy = JsonSerializer.Deserialize<Patient>(json, options);
            Assert.DoesNotContain(Secret, json);
            Assert.Equal(Secret, copy!.Email);

            var forLogs = new JsonSerializerOptions().RedactEncryptedFields();
            Assert.DoesNotContain(Secret, JsonSerializer.Serialize(patient, forLogs));
            Assert.Throws<InvalidOperationException>(() =>
                JsonSerializer.Serialize(
                    patient,
                    new JsonSerializerOptions { TypeInfoResolver = FastOnlyJson.Default }.UseEncryptedFields(keyring)
                )
            );
        }

        [Fact]
        public void AContextsOptionsAreCopiedAndGiveTypeInfo()
        {
            var (keyring, patient) = (Keys, Ada);
            Assert.Throws<FieldConfigurationException>(() => ClinicJson.Default.Options.UseEncryptedFields(keyring));

            var options = new JsonSerializerOptions(ClinicJson.Default.Options).UseEncryptedFields(keyring);
            var typeInfo = (JsonTypeInfo<Patient>)options.GetTypeInfo(typeof(Patient));
            var json = JsonSerializer.Serialize(patient, typeInfo);
            Assert.DoesNotContain(Secret, json);
            Assert.Equal(Secret, JsonSerializer.Deserialize(json, typeInfo)!.Email);
        }

        protected override JsonSerializerOptions NewOptions() => new(JsonSerializerDefaults.Web) { TypeInfoResolver = ClinicJson.Default };
    }
}
