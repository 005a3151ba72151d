using System.Text;
using static EncryptedFields.DecryptionFailure;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class AdoptionTests
{
    private static readonly EncryptedFieldOptions Adopting = new() { AllowPlaintext = true };
    private static readonly EncryptedField<string> Lenient = Field<string>(Adopting);

    [Theory]
    [InlineData("")]
    [InlineData(Secret)]
    [InlineData("ef1:")]
    [InlineData("ef1: a note that starts oddly")]
    [InlineData("ef1:AAAAAAAAAAAAAAAAAAAA")]
    public void TextThatIsNotOursIsPlaintext(string text)
    {
        Assert.Equal(text, Lenient.Decrypt(Keys, text));
        Assert.Equal(text, Lenient.Decrypt(Keys, Encoding.UTF8.GetBytes(text)));
        Assert.StartsWith("ef1:AQAC", Lenient.Encrypt(Keys, text));
    }

    [Fact]
    public void OurKeyOrOurNameMakesAValueOurs()
    {
        using var other = Keyring.CreateInMemory();
        var notes = new EncryptedField<string>("Patient.Notes");
        Unreadable(UnknownKey, () => Lenient.Decrypt(Keys, Ssn.Encrypt(other, Secret)));
        Unreadable(AnotherField, () => Lenient.Decrypt(Keys, notes.EncryptToBytes(Keys, Secret)));
        Unreadable(Damaged, () => Lenient.Decrypt(Keys, Ssn.Encrypt(Keys, Secret)[..16]));
        Assert.Equal(Secret, Lenient.Decrypt(Keys, Encoding.ASCII.GetBytes(Ssn.Encrypt(Keys, Secret))));

        var neither = notes.Encrypt(other, Secret);
        Assert.Equal(neither, Lenient.Decrypt(Keys, neither));
    }

    [Fact]
    public void PlaintextOfOtherTypesIsParsedAndNeverGuessed()
    {
        Assert.Equal(42, Field<int?>(Adopting).Decrypt(Keys, "42"));
        Assert.Equal([0xEF, 0xF1, 1], Field<byte[]>(Adopting).Decrypt(Keys, new byte[] { 0xEF, 0xF1, 1 }));
        Assert.Equal([1, 2], Field<List<int>>(Adopting).Decrypt(Keys, "[1,2]"));
        Unreadable(NotEncrypted, () => Field<int>(Adopting).Decrypt(Keys, Secret));
        Unreadable(NotEncrypted, () => Field<List<int>>(Adopting).Decrypt(Keys, Secret));
        Unreadable(NotEncrypted, () => Field<decimal>(Adopting).Decrypt(Keys, "1,5"));
        Unreadable(NotEncrypted, () => Field<DateTime>(Adopting).Decrypt(Keys, "01/02/2024"));
        Unreadable(NotEncrypted, () => Field<TimeSpan>(Adopting).Decrypt(Keys, "5"));
    }

    [Fact]
    public void PreviousNamesAreReadEvenWhenTheirChecksCollide()
    {
        var seen = new Dictionary<ushort, string>();
        var second = Enumerable
            .Range(0, 65537)
            .Select(number => $"Patient.F{number}")
            .First(name => !seen.TryAdd(new FieldName(name).Check, name));
        var first = seen[new FieldName(second).Check];
        var renamed = Field<string>(new() { PreviousNames = [first, second] });

        Assert.All([first, second, Member], name =>
            Assert.Equal(Secret, renamed.Decrypt(Keys, new EncryptedField<string>(name).Encrypt(Keys, Secret)))
        );
        Assert.Equal(Secret, Ssn.Decrypt(Keys, renamed.Encrypt(Keys, Secret)));
        Unreadable(Damaged, () =>
            Field<string>(new() { Name = first }).Decrypt(Keys, new EncryptedField<string>(second).Encrypt(Keys, Secret))
        );
    }
}
