using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

public class NonceTests
{
    [Theory]
    [InlineData(CipherSuite.AesGcm, false)]
    [InlineData(CipherSuite.AesGcm, true)]
    [InlineData(CipherSuite.AesCbcHmac, false)]
    [InlineData(CipherSuite.AesCbcHmac, true)]
    public void EveryByteOfANonceIsRandom(CipherSuite suite, bool batched)
    {
        using var batch = batched ? new NonceBatch() : null;
        var field = Field<string>(new() { Suite = suite });
        var nonces = Enumerable
            .Range(0, 2000)
            .Select(_ =>
                StoredForm.BodyOf(field.Encrypt(Keys, Secret, nonces: batch)).AsSpan(ValueHeader.Size, Aead.NonceSize(suite)).ToArray()
            )
            .ToList();

        Assert.Equal(nonces.Count, nonces.DistinctBy(Convert.ToHexString).Count());

        // 2,000 random bytes lack 56 of the 256 values with a chance far below 2^-256.
        Assert.All(Enumerable.Range(0, nonces[0].Length), at => Assert.InRange(nonces.DistinctBy(nonce => nonce[at]).Count(), 200, 256));
    }
}
