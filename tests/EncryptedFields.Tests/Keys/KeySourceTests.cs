using EncryptedFields.CompilerServices;

namespace EncryptedFields.Tests;

public class KeySourceTests
{
    [Fact]
    public void CipherSealsAndOpensWithAKeyThatNoKeyringHolds()
    {
        using var key = new KeyMaterial(default, SecretBytes.Random());
        var source = new OneKey(key);
        var cipher = new ValueCipher("Person.Name", [new FieldName("Person.Name")], PayloadType.Bytes, new());
        var body = new Scratch(new byte[128]);
        var payload = new Scratch(new byte[128]);

        cipher.Seal(source, source.GetWritingKey(false), ValueFlags.None, [1, 2, 3], default, null, ref body);
        cipher.Open(source, body.Written, default, ref payload);

        Assert.Equal([1, 2, 3], payload.Written.ToArray());
        Assert.Equal(body.Written[ValueHeader.Size..].ToArray(), source.LastAfterHeader);
    }

    private sealed class OneKey(KeyMaterial key) : KeySource
    {
        public byte[] LastAfterHeader { get; private set; }

        public override Func<ReadOnlySpan<byte>, GcmCipher> Gcm => null;

        public override KeyMaterial GetWritingKey(bool deterministic) => key;

        public override KeyMaterial GetReadingKey(string member, ValueHeader header, ReadOnlySpan<byte> afterHeader)
        {
            LastAfterHeader = afterHeader.ToArray();
            return key;
        }

        public override bool Recognizes(ValueHeader header) => header.KeyId == key.Id;
    }
}
