using Amazon.KeyManagementService;
using Amazon.KeyManagementService.Model;
using Amazon.SimpleSystemsManagement;
using Amazon.SimpleSystemsManagement.Model;
using EncryptedFields.Testing;

namespace EncryptedFields.Tool.Tests;

/// <summary>Where a request would go. None is sent.</summary>
[Collection(nameof(KmsEndpointTests))]
[CollectionDefinition(nameof(KmsEndpointTests), DisableParallelization = true)]
public sealed class KmsEndpointTests
{
    [Theory]
    [InlineData("eu-west-1", null, "http://127.0.0.1:9", "127.0.0.1")]
    [InlineData("eu-west-1", "us-east-1", "http://127.0.0.1:9", "127.0.0.1")]
    [InlineData(null, null, "http://127.0.0.1:9", "127.0.0.1")]
    [InlineData(null, "us-east-1", "http://127.0.0.1:9", "127.0.0.1")]
    [InlineData("eu-west-1", "us-east-1", null, "kms.eu-west-1.amazonaws.com")]
    public void AConfiguredEndpointWinsAndThenTheRegionOfTheArn(string? arnRegion, string? region, string? endpoint, string host)
    {
        Dictionary<string, string> variables = new()
        {
            ["AWS_EC2_METADATA_DISABLED"] = "true",
            ["AWS_REGION"] = region,
            ["AWS_ENDPOINT_URL"] = endpoint,
        };
        var before = variables.Keys.ToDictionary(name => name, Environment.GetEnvironmentVariable);
        Set(variables);
        try
        {
            using var client = new AmazonKeyManagementServiceClient(
                MotoServer.Credentials,
                KeyServices.AwsConfig<AmazonKeyManagementServiceConfig>(arnRegion)
            );
            Assert.Equal(host, new Uri(client.DetermineServiceOperationEndpoint(new EncryptRequest()).URL).Host);
            using var ssm = new AmazonSimpleSystemsManagementClient(
                MotoServer.Credentials,
                KeyServices.AwsConfig<AmazonSimpleSystemsManagementConfig>(arnRegion)
            );
            Assert.Equal(
                host.Replace("kms", "ssm", StringComparison.Ordinal),
                new Uri(ssm.DetermineServiceOperationEndpoint(new GetParameterRequest()).URL).Host
            );
        }
        finally
        {
            Set(before);
        }

        static void Set(Dictionary<string, string> values) =>
            values.ToList().ForEach(pair => Environment.SetEnvironmentVariable(pair.Key, pair.Value));
    }
}
