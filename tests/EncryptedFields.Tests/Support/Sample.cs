namespace EncryptedFields.Tests;

/// <summary>What most tests share.</summary>
internal static class Sample
{
    public const string Member = "Patient.Ssn";
    public const string Secret = "123-45-6789";
    public const string KeyHex = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";

    public static readonly Keyring Keys = Keyring.FromKeys([new RawKey("0a1b2c3d", KeyHex)], [new RawKey("4e5f6a7b", KeyHex)]);
    public static readonly EncryptedField<string> Ssn = Field<string>();

    public static EncryptedField<T> Field<T>(EncryptedFieldOptions options = null) => new(Member, options);

    public static T RoundTrip<T>(this EncryptedField<T> field, T value) => field.Decrypt(Keys, field.Encrypt(Keys, value));

    public static string FrozenPath(string name) => Path.Join(AppContext.BaseDirectory, "Frozen", name);

    /// <summary>Expects an error that names the field and each of the words, and holds no value.</summary>
    public static TError Fails<TError>(Func<object> action, params string[] words)
        where TError : Exception
    {
        var error = Assert.Throws<TError>(action);
        Assert.All(words.Append(Member), word => Assert.Contains(word, error.Message));
        Assert.DoesNotContain(Secret, error.ToString());
        return error;
    }

    public static void Unreadable(DecryptionFailure reason, Func<object> read, params string[] words) =>
        Assert.Equal(reason, Fails<DecryptionException>(read, words).Reason);

    /// <summary>Runs the work on threads that start together, whatever the thread pool is doing.</summary>
    public static async Task Race(int threads, Action<int> work)
    {
        using var start = new Barrier(threads);
        await Task.WhenAll(
            Enumerable
                .Range(0, threads)
                .Select(thread =>
                    Task.Factory.StartNew(
                        () =>
                        {
                            start.SignalAndWait();
                            work(thread);
                        },
                        CancellationToken.None,
                        TaskCreationOptions.LongRunning,
                        TaskScheduler.Default
                    )
                )
        );
    }
}
