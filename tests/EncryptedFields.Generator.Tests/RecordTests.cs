using Shapes;

namespace EncryptedFields.Generator.Tests;

public sealed class RecordTests : IDisposable
{
    private readonly Keyring _keyring = Keyring.CreateInMemory();

    public void Dispose() => _keyring.Dispose();

    [Fact]
    public void Equality_goes_by_plaintext_whatever_the_holder_or_keyring()
    {
        var plain = new Savings(1, 2)
        {
            Iban = "i",
            Pin = "p",
            Limit = 100m,
        };
        var sealedCopy = (plain with { }).UseKeyring(_keyring);
        var stored = new Savings(1, 2) { EncryptedIban = sealedCopy.EncryptedIban, EncryptedPin = sealedCopy.EncryptedPin }.UseKeyring(
            _keyring
        );

        Assert.True(plain == stored && stored.Equals((object)plain) && ((Account)plain).Equals(stored));
        Assert.Equal(plain.GetHashCode(), stored.GetHashCode());
        Assert.True(new Token<int> { Value = 1 } == new Token<int> { Value = 1 });
        Assert.False(new Token<int> { Value = 1 } == new Token<int> { Value = 2 });
    }

    [Fact]
    public void Every_member_that_the_compiler_compares_still_counts()
    {
        var original = new Savings(1, 2) { Iban = "i", Pin = "p" };
        var hidden = original with { };
        var tagged = original with { };
        hidden.Hide(1);
        ((ITagged)tagged).Tag = 1;
        Account[] different =
        [
            original with
            {
                Id = 9,
            },
            original with
            {
                Rate = 9,
            },
            original with
            {
                Iban = "x",
            },
            original with
            {
                Pin = "x",
            },
            original with
            {
                Limit = 9,
            },
            original with
            {
                Memo = "x",
            },
            original with
            {
                Branch = "x",
            },
            hidden,
            tagged,
            new Account(1) { Iban = "i" },
            new Current(1, 2) { Iban = "i" },
            null,
        ];

        Assert.All(different, other => Assert.False(original == other || other == original));
        Assert.True(new Current(1, 2) { Iban = "i" } == new Current(1, 2) { Iban = "i" });
        Assert.False(new Current(1, 2) { Iban = "i" } == new Current(1, 3) { Iban = "i" });
    }

    [Fact]
    public void A_copy_keeps_the_keyring_and_leaves_the_original_alone()
    {
        var original = new Savings(1, 2) { Iban = "i", Pin = "p" }.UseKeyring(_keyring);
        var before = original.EncryptedPin;
        var copy = original with { Iban = "j", Id = 5 };

        Assert.Equal("j", AccountEncryption.Iban.Decrypt(_keyring, copy.EncryptedIban));
        Assert.Equal("p", SavingsEncryption.Pin.Decrypt(_keyring, copy.EncryptedPin, Binding.To(5)));
        Assert.Equal(100m, copy.Limit);
        Assert.Equal("i", original.Iban);
        Assert.Equal("p", SavingsEncryption.Pin.Decrypt(_keyring, before, Binding.To(1)));
        Assert.Equal("p", SavingsEncryption.Pin.Decrypt(_keyring, original.EncryptedPin, Binding.To(1)));
    }

    [Fact]
    public void Printing_needs_no_keyring_and_shows_no_encrypted_value()
    {
        Assert.Equal(
            "Savings { Id = 1, Branch = b, Iban = [encrypted], Limit = [encrypted], Memo = [encrypted], Twice = 2, Rate = 3, "
                + "Pin = [encrypted] }",
            new Savings(1, 3)
            {
                Branch = "b",
                Iban = "i",
                Memo = "m",
                Pin = "p",
            }.ToString()
        );
        Assert.Equal("Token { Value = [encrypted] }", new Token<int>().ToString());
    }

    [Fact]
    public void Members_that_the_user_declares_are_kept()
    {
        Assert.True(new OwnMembers { Word = "abc" } == new OwnMembers { Word = "xyz" });
        Assert.Equal(3, new OwnMembers { Word = "abc" }.GetHashCode());
        Assert.Equal("OwnMembers { 3 }", new OwnMembers { Word = "abc" }.ToString());
    }
}
