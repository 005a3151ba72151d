using System.Reflection;
using System.Runtime.Serialization;
using System.Text;
using System.Text.Json;
using System.Xml.Serialization;
using EncryptedFields.CompilerServices;
using Shapes;

namespace EncryptedFields.Generator.Tests;

public sealed class AccessorTests : IDisposable
{
    private static readonly JsonSerializerOptions WithFields = new() { IncludeFields = true };

    private readonly Keyring _keyring = Keyring.CreateInMemory();
    private readonly Guid _id = Guid.NewGuid();

    public void Dispose() => _keyring.Dispose();

    [Fact]
    public void Plaintext_needs_no_keyring_and_stored_text_does()
    {
        var patient = new Patient { Ssn = "123" };

        Assert.Equal("123", patient.Ssn);
        Assert.Contains("UseKeyring", Assert.Throws<KeyringException>(() => patient.EncryptedSsn).Message);
        Assert.Null(new Patient().Ssn);
        Assert.Null(new Patient().EncryptedSsn);
        Assert.Throws<ArgumentNullException>("keyring", () => patient.UseKeyring(null));
    }

    [Fact]
    public void Stored_text_is_what_the_field_reads_and_writes()
    {
        var patient = new Patient { Ssn = "123", Id = _id }.UseKeyring(_keyring);
        Assert.Equal("123", PatientEncryption.Ssn.Decrypt(_keyring, patient.EncryptedSsn, Binding.To(_id)));

        patient.EncryptedSsn = PatientEncryption.Ssn.Encrypt(_keyring, "456", Binding.To(_id));
        Assert.Equal("456", patient.Ssn);

        patient.EncryptedSsn = null;
        Assert.Null(patient.Ssn);
    }

    [Theory]
    [InlineData("012")]
    [InlineData("021")]
    [InlineData("102")]
    [InlineData("120")]
    [InlineData("201")]
    [InlineData("210")]
    public void Key_text_and_keyring_may_come_in_any_order(string order)
    {
        var stored = PatientEncryption.Ssn.Encrypt(_keyring, "123", Binding.To(_id));
        var patient = new Patient();
        Action[] steps = [() => patient.Id = _id, () => patient.EncryptedSsn = stored, () => patient.UseKeyring(_keyring)];

        foreach (var step in order)
        {
            steps[step - '0']();
        }

        Assert.Equal("123", patient.Ssn);
    }

    [Fact]
    public void A_bound_value_fails_in_another_row()
    {
        var stored = new Patient { Id = _id, Ssn = "123" }
            .UseKeyring(_keyring)
            .EncryptedSsn;

        Assert.Throws<DecryptionException>(() =>
            new Patient { Id = Guid.NewGuid(), EncryptedSsn = stored }
                .UseKeyring(_keyring)
                .Ssn
        );
    }

    [Fact]
    public void Only_a_value_that_is_encrypted_needs_its_key_set()
    {
        Assert.Null(new TextKeyed().EncryptedSecret);
        Assert.Equal("s", new TextKeyed { Secret = "s" }.Secret);
        Assert.Throws<EncryptionException>(() =>
            new TextKeyed { Secret = "s" }
                .UseKeyring(_keyring)
                .EncryptedSecret
        );
    }

    [Fact]
    public void Several_keys_bind_in_the_order_named()
    {
        var entity = new Shapes.Other.@namespace.@class
        {
            @int = 1,
            field = 2,
            @event = "e",
        }.UseKeyring(_keyring);

        Assert.Equal("e", Shapes.Other.@namespace.classEncryption.@event.Decrypt(_keyring, entity.Encryptedevent, Binding.To(1).And(2)));
    }

    [Fact]
    public void An_initializer_is_the_value_until_another_is_set()
    {
        var patient = new Patient().UseKeyring(_keyring);
        patient.Allergies.Add("nuts");
        Assert.Equal(["nuts"], PatientEncryption.Allergies.Decrypt(_keyring, patient.EncryptedAllergies));

        patient.Allergies.Add("latex");
        Assert.Equal(["nuts", "latex"], PatientEncryption.Allergies.Decrypt(_keyring, patient.EncryptedAllergies));

        Assert.Equal("none", patient.Insurer);
        patient.Insurer = null;
        Assert.Null(patient.Insurer);
    }

    [Fact]
    public void The_mapped_holder_is_stable_and_null_for_null()
    {
        var patient = new Patient();

        Assert.Null(Holder("Ssn").GetValue(patient));
        Assert.True(((EncryptedValue<int>)Holder("Visits").GetValue(patient)).TryGetPlaintext(out var visits) && visits == 0);
        Assert.True(((EncryptedValue<string>)Holder("Insurer").GetValue(patient)).TryGetPlaintext(out var insurer) && insurer == "none");
        Assert.Same(Holder("Insurer").GetValue(patient), Holder("Insurer").GetValue(patient));

        Holder("Insurer").SetValue(patient, null);
        Assert.Null(patient.Insurer);
        Assert.Null(Holder("Insurer").GetValue(patient));
        Assert.Null(Holder("Allergies"));

        static PropertyInfo Holder(string name) =>
            typeof(Patient).GetProperty($"__{name}Holder", BindingFlags.NonPublic | BindingFlags.Instance);
    }

    [Fact]
    public void Serializers_see_neither_the_stored_text_nor_the_keyring()
    {
        // No keyring is set, so a serializer that read the stored text would throw.
        var patient = new Patient { Ssn = "123-45" };
        using var xml = new StringWriter();
        using var contract = new MemoryStream();
        new XmlSerializer(typeof(Patient)).Serialize(xml, patient);
        new DataContractSerializer(typeof(Patient)).WriteObject(contract, patient);
        var json = JsonSerializer.Serialize(patient, WithFields);

        Assert.All([json, xml.ToString(), Encoding.UTF8.GetString(contract.ToArray())], text =>
        {
            Assert.Contains("123-45", text);
            Assert.DoesNotContain("EncryptedSsn", text);
            Assert.DoesNotContain("__", text);
        });
    }

    [Fact]
    public void Stored_text_follows_the_accessibility_of_its_property()
    {
        var entity = new Modifiers { Required = "r" }.UseKeyring(_keyring);

        Assert.Equal(1, entity.Raise(2.50m));
        Assert.Equal(2.50m, ModifiersEncryption.Pay.Decrypt(_keyring, entity.EncryptedPay));
        Assert.True(typeof(Modifiers).GetProperty("EncryptedPay").SetMethod.IsPrivate);
        Assert.Single(typeof(Modifiers).GetProperty("EncryptedRequired").SetMethod.ReturnParameter.GetRequiredCustomModifiers());
        Assert.Null(typeof(Modifiers).GetProperty("EncryptedRange"));
        Assert.Null(typeof(HandWritten).GetProperty("EncryptedSecret"));
    }

    [Fact]
    public void One_keyring_serves_a_hierarchy_through_any_reference()
    {
        var doctor = new Doctor
        {
            Id = 7,
            Name = "Doctor A",
            Code = 5,
            Title = "t",
            Licence = "l",
        };
        Person person = doctor;
        person.Code = "base";

        Assert.Same(doctor, person.UseKeyring(_keyring));
        Assert.Equal("l", DoctorEncryption.Licence.Decrypt(_keyring, doctor.EncryptedLicence, Binding.To(7L)));
        Assert.Equal("Doctor A", DoctorEncryption.Name.Decrypt(_keyring, person.EncryptedName));
        Assert.Equal("t", DoctorEncryption.Title.Decrypt(_keyring, doctor.EncryptedTitle));
        Assert.Equal(5, DoctorEncryption.Code.Decrypt(_keyring, doctor.EncryptedCode));
        Assert.Equal("base", PersonEncryption.Code.Decrypt(_keyring, person.EncryptedCode));
    }

    [Fact]
    public void Nested_and_generic_types_round_trip()
    {
        var inner = new Outer<long>.Inner<List<int>> { Id = 4, Value = [1, 2] }.UseKeyring(_keyring);

        Assert.Equal(
            [1, 2],
            new Outer<long>.Inner<List<int>> { Id = 4, EncryptedValue = inner.EncryptedValue }
                .UseKeyring(_keyring)
                .Value
        );
        Assert.Equal("s", Host.RoundTrip(_keyring, "s"));
    }

    [Theory]
    [InlineData("public")]
    [InlineData("private")]
    public async Task A_base_type_in_another_assembly_shares_its_keyring(string access)
    {
        var library = new Build(
            $$"""
            public partial class Root<T>
            {
                [Encrypted] {{access}} partial string? A { get; set; }
                public string? ReadA() { A = "a"; return EncryptedA; }
            }
            public partial class Virtual { [Encrypted] public virtual partial string? V { get; set; } }
            """
        );
        var program = new Build(
            """
            public partial class Leaf : Root<int> { [Encrypted] public partial string? B { get; set; } }
            public partial class Overriding : Virtual { [Encrypted] public override partial string? V { get; set; } }
            public static class Program
            {
                public static string?[] Run(Keyring keyring)
                {
                    var leaf = new Leaf { B = "b" };
                    ((Root<int>)leaf).UseKeyring(keyring);
                    Virtual other = new Overriding { V = "v" }.UseKeyring(keyring);
                    return
                    [
                        RootEncryption<int>.A.Decrypt(keyring, new Leaf().UseKeyring(keyring).ReadA()),
                        LeafEncryption.B.Decrypt(keyring, leaf.EncryptedB),
                        OverridingEncryption.V.Decrypt(keyring, other.EncryptedV),
                    ];
                }
            }
            """,
            Packages.Core,
            library.AsLibrary()
        );

        Assert.Empty(await program.DiagnoseAsync());
        Assert.Equal(["a", "b", "v"], (string[])Build.Load(library, program).GetType("Program").GetMethod("Run").Invoke(null, [_keyring]));
    }
}
