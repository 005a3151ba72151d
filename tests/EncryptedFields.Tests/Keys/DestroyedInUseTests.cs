namespace EncryptedFields.Tests;

public class DestroyedInUseTests
{
    [Fact]
    public void A_writer_that_paused_with_a_destroyed_key_is_told_to_try_again()
    {
        using var keyring = Keyring.CreateInMemory();
        var paused = keyring.KeySource.GetWritingKey(deterministic: false);

        keyring.Rotate();
        keyring.Retire(paused.Id);
        keyring.Destroy(paused.Id);

        Assert.Contains("Try again", Assert.Throws<KeyringException>(() => paused.Secret.Use(bytes => bytes.Length)).Message);
    }
}
