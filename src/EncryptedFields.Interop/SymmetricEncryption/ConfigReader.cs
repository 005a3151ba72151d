using System.Globalization;
using System.Security.Cryptography;
using System.Text;

namespace EncryptedFields;

/// <summary>Resolves an environment's entries to keys.</summary>
internal sealed class ConfigReader(string folder, Func<string, string?> variables, Dictionary<int, string> unset)
{
    public const int MaxSize = 1 << 20;

    private static readonly TreeFault Fail = (rest, _) => new LegacyFormatException($"It {rest}");

    private readonly List<byte[]> _secrets = [];

    public SymmetricEncryptionCipher[] Read(string yaml, string environment)
    {
        var environments = YamlReader.Read(yaml, YamlDialect.RubySymbols, Fail)?.Members;
        if (environments?.GetValueOrDefault(environment) is not { Members: not null } section)
        {
            var names = environments?.Where(member =>
                member.Value.Members is not null && member.Key.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-')
            );
            throw new LegacyFormatException(
                $"It has no environment '{environment}'. Name one that it has: {string.Join(", ", (names ?? []).Take(20).Select(member => member.Key).DefaultIfEmpty("none"))}."
            );
        }

        var entries = Find(section, "ciphers") is { } list ? list.Items : [section];
        return entries is { Count: > 0 and <= 256 }
            ? [.. entries.Select(entry => Cipher(entry, section))]
            : throw new LegacyFormatException(
                $"The environment on line {section.Line} needs a list of 1 to 256 ciphers. Check its indentation."
            );
    }

    private SymmetricEncryptionCipher Cipher(YamlNode entry, YamlNode section)
    {
        try
        {
            var name = (Get(entry, "cipher") ?? Get(entry, "cipher_name"))?.Name ?? AesKind.Default;
            var (key, iv) = KeyOf(entry, AesKind.Parse(name), Get(section, "private_rsa_key"));
            var spelled = Get(entry, "encoding")?.Name ?? "base64strict";
            return new(
                key,
                iv,
                name,
                Get(entry, "version") is not { } version ? 0
                    : int.TryParse(version.Text, CultureInfo.InvariantCulture, out var number) ? number
                    : -1,
                spelled is [>= 'A', ..]
                && Enum.TryParse(spelled, ignoreCase: true, out SymmetricEncryptionEncoding encoding)
                && !spelled.Contains(',')
                    ? encoding
                    : throw new LegacyFormatException("Its encoding is unknown. Use base64, base64strict, base64urlsafe, base16 or none."),
                Get(entry, "always_add_header") is not { } header
                    || (header.IsPlain ? YamlScalars.ToJson(header, YamlDialect.Ruby, Fail) : null) switch
                    {
                        "true" => true,
                        "false" => false,
                        _ => throw new LegacyFormatException("always_add_header is neither true nor false. Correct it."),
                    }
            );
        }
        catch (LegacyFormatException error)
        {
            throw new LegacyFormatException($"The cipher on line {entry.Line} cannot be used. {error.Message}");
        }
        finally
        {
            _secrets.ForEach(secret => CryptographicOperations.ZeroMemory(secret));
            _secrets.Clear();
        }
    }

    private (byte[] Key, byte[]? Iv) KeyOf(YamlNode entry, AesKind kind, YamlNode? sharedRsaKey)
    {
        if (Get(entry, "keystore")?.Name is "aws" or "gcp")
        {
            throw new LegacyFormatException(
                "Its key is held by a cloud key service. Decrypt the data key there, and give it to a SymmetricEncryptionCipher."
            );
        }

        var wrapper = Find(entry, "key_encrypting_key");
        var pem = wrapper?.Text ?? (sharedRsaKey ?? Get(entry, "private_rsa_key"))?.Text;
        var iv = Bytes(Get(entry, "iv")) ?? (Source("iv") is { } storedIv ? Unwrap(storedIv) : null);
        var key = Bytes(Get(entry, "key"))
            ?? Unwrap(
                Source("key")
                    ?? throw new LegacyFormatException(
                        "It has no key. Give it key, encrypted_key, key_filename or key_env_var, and check its indentation."
                    )
            );
        _secrets.Add(key);
        kind.Check(key, iv);
        return (key, iv);

        byte[]? Source(string part) =>
            Get(entry, $"encrypted_{part}") is { } inline
                ? (pem is null || inline.IsBinary ? Bytes(inline) : Spelling.FromBase64(inline.Text ?? "", $"Its encrypted_{part}"))
            : Get(entry, $"{part}_filename") is { } file
                ? LegacyFile.Read(
                    Path.Combine(folder, file.Text ?? ""),
                    MaxSize,
                    $"The file named on line {file.Line}",
                    "Its path starts at the Ruby app's folder; name that folder."
                )
            : Get(entry, $"{part}_env_var") is { } variable
                ? Spelling.FromBase64(
                    variables(variable.Name ?? "")
                        ?? throw new LegacyFormatException(
                            $"The variable named on line {variable.Line} is not set. Set it as the old app does."
                        ),
                    $"The variable named on line {variable.Line}"
                )
            : null;

        byte[] Unwrap(byte[] stored)
        {
            if (pem is not null || wrapper is null)
            {
                return pem is null ? stored : DecryptRsa(pem, stored);
            }

            const string Wrong =
                "Its key_encrypting_key does not decrypt its key. Check that the key files and variables are this environment's.";
            var outer = Get(wrapper, "cipher_name")?.Name is { } name ? AesKind.Parse(name) : kind;
            var (outerKey, outerIv) = KeyOf(wrapper, outer, null);
            outerIv ??= new byte[outer.IvSize];
            return outer.IsGcm
                ? Gcm.Decrypt(outerKey, outerIv, stored) ?? throw new LegacyFormatException(Wrong)
                : Cbc.Decrypt(outerKey, outerIv, stored, Wrong);
        }
    }

    private static byte[] DecryptRsa(string pem, byte[] stored)
    {
        using var rsa = RSA.Create();
        try
        {
            rsa.ImportFromPem(pem);
            return rsa.Decrypt(stored, RSAEncryptionPadding.Pkcs1);
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new LegacyFormatException(
                "The private_rsa_key does not decrypt its key or IV. Check that it is a whole PEM, and that both are this environment's."
            );
        }
    }

    private static byte[]? Bytes(YamlNode? node) =>
        node is null ? null
        : node.IsBinary ? node.Binary(Fail)
        : Encoding.UTF8.GetBytes(node.Text!);

    private YamlNode? Get(YamlNode entry, string name) =>
        Find(entry, name) switch
        {
            { Text: null } node => throw new LegacyFormatException(
                $"The {name} on line {node.Line} is a list or a mapping. Quote it, or check its indentation."
            ),
            var node => node,
        };

    // An unset variable must not pass for an absent setting: without its IV, a cipher gives a wrong first block and no error.
    private YamlNode? Find(YamlNode entry, string name) =>
        entry.Members?.GetValueOrDefault(name) switch
        {
            null => null,
            { Text: not null } node
                when (
                    unset.GetValueOrDefault(node.Line)
                    ?? (node is { IsPlain: false, Text: "" or "\n" } ? unset.GetValueOrDefault(node.Line + 1) : null)
                )
                    is { } variable => throw new LegacyFormatException(
                $"The variable {variable}, which {name} on line {node.Line} needs, is not set. Set it as the old app does."
            ),
            { IsNull: true } node => name.EndsWith("iv", StringComparison.Ordinal) && node.Text == ""
                ? throw new LegacyFormatException(
                    $"The {name} on line {node.Line} is empty. Set its variable, or remove the line if the old app has no IV."
                )
                : null,
            var node => node,
        };
}
