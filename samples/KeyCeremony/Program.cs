using System.Security.Cryptography;
using EncryptedFields;

var folder = Directory.CreateTempSubdirectory("ceremony-");
try
{
    var path = Path.Join(folder.FullName, "keyring.json");
    var salary = new EncryptedField<decimal>("Employee.Salary");
    var (shares, stored) = Split(path, salary);
    using var keyring = Recover(path, shares);
    Console.WriteLine($"Three officers recover the keyring, and read {salary.Decrypt(keyring, stored)}.\n");
    Exchange(keyring, salary, stored);
}
finally
{
    folder.Delete(recursive: true);
}

static (string[] Shares, string Stored) Split(string path, EncryptedField<decimal> salary)
{
    // The server's key, which is lost when this function returns.
    using var serverKey = RSA.Create(3072);
    using var keyring = Keyring.Create(path, KeyProtector.Rsa(serverKey));

    var shares = Shamir.SplitNewKey(threshold: 3, count: 5);
    Array.ForEach(shares, Console.WriteLine);
    keyring.AddSlot(KeyProtector.Shares(shares));
    return (shares, salary.Encrypt(keyring, 52000m));
}

static Keyring Recover(string path, string[] shares)
{
    try
    {
        KeyProtector.Shares(shares[0], shares[3]);
    }
    catch (ShareException error)
    {
        Console.WriteLine($"\n{error.Message}");
    }

    return Keyring.Open(path, KeyProtector.Shares(shares[0], shares[3], shares[4]));
}

static void Exchange(Keyring keyring, EncryptedField<decimal> salary, string stored)
{
    var offer = KeyExchange.Offer();
    using var theirs = KeyExchange.Accept(offer.Message, out var reply);
    using var ours = KeyExchange.Finish(offer.Secret, reply);
    Console.WriteLine($"We read aloud {ours.Code}\nThey hold     {theirs.Code}");

    // A data key opens every field that was written under it, so it stops writing before it is sent.
    var old = keyring.PrimaryKeyId;
    keyring.Rotate();
    var parcel = keyring.ExportKeys([old], ours.Protector);
    using var partner = Keyring.CreateInMemory();
    partner.ImportKeys(parcel, theirs.Protector);
    Console.WriteLine($"The partner imports the data key, and reads {salary.Decrypt(partner, stored)}.");
}
