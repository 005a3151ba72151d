using System.Linq.Expressions;
using System.Reflection;
using EncryptedFields.CompilerServices;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;
using Shapes;
using Elsewhere = Shapes.Other.@namespace;

namespace EncryptedFields.Generator.Tests;

public class FieldTests
{
    [Fact]
    public void A_field_is_named_for_its_type_and_property_alone()
    {
        Assert.Equal("Patient.Notes", PatientEncryption.Notes.Name);
        Assert.Equal("Patient.Notes", Elsewhere.PatientEncryption.Notes.Name);
        Assert.Equal("patient.Notes", Elsewhere.patientEncryption.Notes.Name);
        Assert.Equal("class.event", Elsewhere.classEncryption.@event.Name);
        Assert.Equal("InGlobalNamespace.Secret", InGlobalNamespaceEncryption.Secret.Name);
        Assert.Equal("Box.Content", BoxEncryption<int>.Content.Name);
        Assert.Equal("Box.Content", BoxEncryption.Content.Name);
        Assert.Equal("Inner.Other", OuterInnerEncryption<int, List<int>>.Other.Name);
        Assert.Equal("Positional.Notes", PositionalEncryption.Notes.Name);
        Assert.Equal("Reading.Value", ReadingEncryption.Value.Name);
        Assert.Equal("Money.Amount", MoneyEncryption.Amount.Name);
        Assert.Equal("Doctor.Name", DoctorEncryption.Name.Name);
        Assert.Equal("HandWritten.Secret", HandWrittenEncryption.Secret.Name);
    }

    [Fact]
    public void Options_reach_the_field_as_written()
    {
        var options = PatientEncryption.Email.Options;

        Assert.Equal("a \"b\" \\ {c}\n\u2028*/ \U0001F600", PatientEncryption.Email.Name);
        Assert.Equal("Patient.Email", PatientEncryption.Email.Member);
        Assert.Equal(["Old.\"One\"", "Old.Two"], options.PreviousNames);
        Assert.Equal((typeof(Trimming), 32, CipherSuite.AesCbcHmac), (options.Normalizer, options.PadTo, options.Suite));
        Assert.True(options is { Searchable: true, IgnoreCase: true, Compress: true, AllowPlaintext: true, Deterministic: false });
    }

    [Fact]
    public void Every_option_of_the_attribute_has_a_twin_to_be_copied_to()
    {
        var written = typeof(EncryptedAttribute).GetProperties(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly);

        Assert.NotEmpty(written);
        Assert.All(written, option =>
            Assert.True(
                typeof(EncryptedFieldOptions).GetProperty(option.Name)?.PropertyType.IsAssignableFrom(option.PropertyType),
                option.Name
            )
        );
    }

    [Fact]
    public void A_field_and_its_converter_are_made_once()
    {
        Assert.Same(MoneyEncryption.Amount, MoneyEncryption.Amount);
        Assert.Same(MoneyEncryption.AmountConverter, MoneyEncryption.AmountConverter);
    }

    [Fact]
    public void A_converter_has_the_column_type_that_its_field_stores()
    {
        Check<string, string>(PatientEncryption.Notes, PatientEncryption.NotesConverter, "ToText", "FromText");
        Check<byte[], byte[]>(PatientEncryption.Scan, PatientEncryption.ScanConverter, "ToBinary", "FromBinary");
        Check<byte[], string>(PatientEncryption.Photo, PatientEncryption.PhotoConverter, "ToText", "FromText");
        Check<Ward?, byte[]>(PatientEncryption.Ward, PatientEncryption.WardConverter, "ToBinary", "FromBinary");
        Check<byte[], string>(BoxEncryption<byte[]>.Content, BoxEncryption<byte[]>.ContentConverter, "ToText", "FromText");
        Check<EncryptedValue<string>, string>(PatientEncryption.Ssn, PatientEncryption.SsnConverter, "HolderToText", "HolderFromText");

        static void Check<TModel, TColumn>(EncryptedField field, ValueConverter converter, string write, string read)
        {
            Assert.IsType<ValueConverter<TModel, TColumn>>(converter);
            Assert.Equal(typeof(TColumn) == typeof(byte[]), field.IsBinary);
            Assert.Equal(write, ((MethodCallExpression)converter.ConvertToProviderExpression.Body).Method.Name);
            Assert.Equal(read, ((MethodCallExpression)converter.ConvertFromProviderExpression.Body).Method.Name);
        }
    }

    [Fact]
    public void A_field_that_fails_throws_our_error_every_time_and_spares_the_others()
    {
        Assert.Throws<FieldConfigurationException>(() => OuterInnerEncryption<int, object>.Value);
        Assert.Throws<FieldConfigurationException>(() => OuterInnerEncryption<int, object>.Value);
        Assert.Equal(typeof(int?), OuterInnerEncryption<int, object>.Other.ValueType);
    }

    [Fact]
    public void The_class_is_as_accessible_as_its_types_allow()
    {
        Assert.True(typeof(ModifiersEncryption).IsPublic);
        Assert.False(typeof(HostGuestEncryption<>).IsPublic);
        Assert.NotNull(typeof(ModifiersEncryption).GetProperty("Range"));
        Assert.NotNull(typeof(ModifiersEncryption).GetProperty("Internal", BindingFlags.NonPublic | BindingFlags.Static));
    }
}
