using System.Runtime.InteropServices;
using System.Security.Cryptography;
using EncryptedFields.CompilerServices;

namespace EncryptedFields;

/// <summary>
/// libsodium's AES-256-GCM with the key expanded once. NSec expands it for every call, which for a short value costs as
/// much as the encryption. It also maps guard pages around each key, and a Linux process runs out of those at about 16,000 keys.
/// </summary>
internal sealed partial class SodiumCipher : GcmCipher
{
    private const string Library = "libsodium";
    private const int KeySize = 32;
    private const int NonceSize = 12;
    private const int TagSize = 16;
    private const int StateAlignment = 16;

    private readonly byte[] _memory;
    private readonly int _start;
    private bool _disposed;

    public SodiumCipher(ReadOnlySpan<byte> key)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(key.Length, KeySize);
        _memory = GC.AllocateArray<byte>((int)StateSize() + StateAlignment, pinned: true);
        _start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_memory, 0) & (StateAlignment - 1));
        _ = Expand(State, key);
    }

    private Span<byte> State => _disposed ? throw new ObjectDisposedException(nameof(Keyring)) : _memory.AsSpan(_start);

    public override void Seal(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> payload, Span<byte> output)
    {
        CheckSizes(nonce, payload, output);
        if (Encrypt(output, 0, payload, (ulong)payload.Length, associated, (ulong)associated.Length, 0, nonce, State) != 0)
        {
            throw new CryptographicException("libsodium refused to encrypt.");
        }
    }

    public override bool TryOpen(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> associated, ReadOnlySpan<byte> input, Span<byte> payload)
    {
        CheckSizes(nonce, payload, input);
        return Decrypt(payload, 0, 0, input, (ulong)input.Length, associated, (ulong)associated.Length, nonce, State) == 0;
    }

    public override void Dispose()
    {
        _disposed = true;
        CryptographicOperations.ZeroMemory(_memory);
    }

    // libsodium trusts that the buffers are this long.
    private static void CheckSizes(ReadOnlySpan<byte> nonce, ReadOnlySpan<byte> payload, ReadOnlySpan<byte> sealedPayload)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(nonce.Length, NonceSize);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sealedPayload.Length - TagSize, payload.Length);
    }

    [LibraryImport(Library, EntryPoint = "crypto_aead_aes256gcm_statebytes")]
    private static partial nuint StateSize();

    [LibraryImport(Library, EntryPoint = "crypto_aead_aes256gcm_beforenm")]
    private static partial int Expand(Span<byte> state, ReadOnlySpan<byte> key);

    [LibraryImport(Library, EntryPoint = "crypto_aead_aes256gcm_encrypt_afternm")]
    private static partial int Encrypt(
        Span<byte> output,
        nint written,
        ReadOnlySpan<byte> payload,
        ulong payloadLength,
        ReadOnlySpan<byte> associated,
        ulong associatedLength,
        nint unused,
        ReadOnlySpan<byte> nonce,
        ReadOnlySpan<byte> state
    );

    [LibraryImport(Library, EntryPoint = "crypto_aead_aes256gcm_decrypt_afternm")]
    private static partial int Decrypt(
        Span<byte> payload,
        nint written,
        nint unused,
        ReadOnlySpan<byte> input,
        ulong inputLength,
        ReadOnlySpan<byte> associated,
        ulong associatedLength,
        ReadOnlySpan<byte> nonce,
        ReadOnlySpan<byte> state
    );
}
