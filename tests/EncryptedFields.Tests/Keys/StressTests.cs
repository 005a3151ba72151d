using System.Collections.Concurrent;
using static EncryptedFields.Tests.Sample;

namespace EncryptedFields.Tests;

[Trait("Speed", "Slow")]
public class StressTests
{
    private const int Changes = 6;

    [Fact]
    public async Task ReadersGetTheRightValueThroughRotationReloadAndDisposal()
    {
        var protector = KeyProtector.Key(KeyHex);
        var options = new KeyringOptions { ReloadInterval = TimeSpan.FromMilliseconds(10) };
        for (var round = 0; round < 40; round++)
        {
            var store = new MemoryStore();
            using var shared = Keyring.Create(store, protector, options);
            using var other = Keyring.Open(store, protector, options);
            var oldest = Ssn.Encrypt(shared, Secret);
            var (written, newest) = (new ConcurrentQueue<string>(), oldest);
            var (reads, disposing) = (0, false);

            void Change()
            {
                try
                {
                    for (var change = 0; change < Changes; change++)
                    {
                        var writer = change % 2 == 0 ? other : shared;
                        writer.Rotate();
                        Volatile.Write(ref newest, Ssn.Encrypt(writer, Secret));
                        var seen = Volatile.Read(ref reads);
                        Assert.True(
                            SpinWait.SpinUntil(() => Volatile.Read(ref reads) > seen + 2, TimeSpan.FromSeconds(30)),
                            "The readers stopped."
                        );
                    }
                }
                finally
                {
                    Volatile.Write(ref disposing, true);
                    shared.Dispose();
                }
            }

            void Read()
            {
                Assert.Equal(Secret, Ssn.Decrypt(shared, oldest));
                Assert.Equal(Secret, Ssn.Decrypt(shared, Volatile.Read(ref newest)));
                written.Enqueue(Ssn.Encrypt(shared, Secret));
                Interlocked.Increment(ref reads);
            }

            void UntilDisposed(Action work)
            {
                Assert.Throws<ObjectDisposedException>(void () =>
                {
                    while (true)
                    {
                        work();
                        Thread.Yield();
                    }
                });
                Assert.True(Volatile.Read(ref disposing), "A key was zeroed while the keyring was open.");
            }

            Action[] threads = [Change, () => UntilDisposed(shared.Reload), () => UntilDisposed(Read), () => UntilDisposed(Read)];
            await Race(threads.Length, thread => threads[thread]());

            using var reopened = Keyring.Open(store, protector);
            Assert.Equal(Changes + 1, reopened.Keys.Count(key => key.Purpose == KeyPurpose.Data));
            Assert.All(written, stored => Assert.Equal(Secret, Ssn.Decrypt(reopened, stored)));
        }
    }
}
