using System.Security.Cryptography;
using Amazon.KeyManagementService;
using Amazon.SimpleSystemsManagement;
using Azure.Security.KeyVault.Keys;
using Azure.Security.KeyVault.Keys.Cryptography;
using EncryptedFields.Testing;
using Google.Cloud.Kms.V1;

namespace EncryptedFields.Tool.Tests;

/// <summary>AWS and Google on loopback and Key Vault's local-key client, so that no test can reach a real service.</summary>
internal sealed class TestKeyServices : KeyServices
{
    public static RSA Rsa { get; } = RSA.Create(2048);

    public MotoServer Moto { get; set; }

    public List<string> VaultKeys { get; } = [];

    /// <summary>Null stands for a machine without credentials.</summary>
    public CloudKmsServer CloudKms { get; set; }

    public override KeyProtector Azure(string key)
    {
        VaultKeys.Add(key);
        return new AzureKeyVaultProtector(new CryptographyClient(new JsonWebKey(Rsa, includePrivateParameters: true) { Id = key }));
    }

    public override IAmazonSimpleSystemsManagement Ssm(string region) =>
        new AmazonSimpleSystemsManagementClient(
            MotoServer.Credentials,
            Moto.Config<AmazonSimpleSystemsManagementConfig>(region ?? MotoServer.Region)
        );

    protected override KeyManagementServiceClient GoogleClient() => CloudKms?.Client ?? throw new InvalidOperationException();

    protected override IAmazonKeyManagementService Kms(string region) =>
        new AmazonKeyManagementServiceClient(
            MotoServer.Credentials,
            Moto.Config<AmazonKeyManagementServiceConfig>(region ?? MotoServer.Region)
        );
}
