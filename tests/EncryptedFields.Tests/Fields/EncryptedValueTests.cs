using EncryptedFields.CompilerServices;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class EncryptedValueTests
{
    [Fact]
    public void StoredTextIsDecryptedOnFirstUseAndKept()
    {
        var stored = Ssn.Encrypt(Keys, Secret);
        var holder = EncryptedValue<string>.FromText(stored);
        Assert.Equal(stored, holder.GetText(Ssn, null, default));
        Assert.False(holder.TryGetPlaintext(out _));
        Fails<KeyringException>(() => holder.GetPlaintext(Ssn, null, default), "UseKeyring");
        Assert.Equal(Secret, holder.GetPlaintext(Ssn, Keys, default));
        Assert.Equal(stored, holder.GetText(Ssn, Keys, default));
        Assert.Equal("[encrypted]", holder.ToString());
    }

    [Fact]
    public void TextChangesOnlyWithTheBindingOrKeyring()
    {
        using var other = Keyring.CreateInMemory();
        var field = Field<string>(new() { BindTo = "Id" });
        var holder = EncryptedValue<string>.FromPlaintext(Secret);
        Assert.Equal(holder.GetText(field, Keys, Binding.To(1)), holder.GetText(field, Keys, Binding.To(1)));
        Assert.Equal(Secret, field.Decrypt(Keys, holder.GetText(field, Keys, Binding.To(2)), Binding.To(2)));
        Assert.Equal(Secret, field.Decrypt(other, holder.GetText(field, other, Binding.To(2)), Binding.To(2)));
    }

    [Fact]
    public void EditInPlaceIsSeen()
    {
        var field = Field<byte[]>();
        var holder = EncryptedValue<byte[]>.Seal(field, Keys, [1], default, null);
        Assert.IsType<byte[]>(holder.Stored);
        Assert.False(holder.IsEdited);
        holder.GetPlaintext(field, null, default)[0] = 2;
        Assert.Equal([2], field.Decrypt(Keys, holder.GetText(field, null, default)));
        Assert.True(holder.IsEdited);
    }

    [Fact]
    public void AdoptedPlaintextIsNeverGivenAsStoredText() =>
        Assert.Equal(
            Secret,
            Ssn.Decrypt(
                Keys,
                EncryptedValue<string>.FromText(Secret, Keys).GetText(Field<string>(new() { AllowPlaintext = true }), null, default)
            )
        );

    [Fact]
    public void NullNeedsNoKeyringAndIsNotEmpty()
    {
        Assert.Null(EncryptedValue<string>.FromPlaintext(null).GetText(Ssn, null, default));
        Assert.Null(EncryptedValue<string>.FromBytes(null).GetPlaintext(Ssn, null, default));
        Assert.False(EncryptedValue<string>.FromPlaintext("").IsNull);
    }
}
