using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Google.Api.Gax.Grpc;
using Google.Cloud.Kms.V1;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.Testing;

/// <summary>
/// A stand-in for Google Cloud KMS on loopback: Encrypt and Decrypt as google/cloud/kms/v1/service.proto defines them.
/// </summary>
public sealed class CloudKmsServer : KeyManagementService.KeyManagementServiceBase, IAsyncLifetime
{
    public const string Ring = "projects/clinic/locations/europe-west1/keyRings/app";

    private readonly ConcurrentDictionary<string, CloudKey> _keys = new();
    private readonly ConcurrentBag<GrpcChannel> _channels = [];
    private WebApplication _app;

    public KeyManagementServiceClient Client { get; private set; }

    public async Task InitializeAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore();
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, port => port.Protocols = HttpProtocols.Http2));
        builder.Services.AddSingleton(this).AddRouting().AddGrpc();
        _app = builder.Build();
        _app.MapGrpcService<CloudKmsServer>();
        await _app.StartAsync();
        Client = Connect();
    }

    public async Task DisposeAsync()
    {
        _channels.ToList().ForEach(channel => channel.Dispose());
        await _app.DisposeAsync();
    }

    /// <summary>The real client, without its retries. Given a channel, it looks for no credentials and no endpoint of its own.</summary>
    public KeyManagementServiceClient Connect(int? port = null, CallCredentials credential = null)
    {
        var channel = GrpcChannel.ForAddress(
            $"http://127.0.0.1:{port ?? new Uri(_app.Urls.Single()).Port}",
            new()
            {
                Credentials = credential is null
                    ? ChannelCredentials.Insecure
                    : ChannelCredentials.Create(ChannelCredentials.Insecure, credential),
                UnsafeUseInsecureChannelCallCredentials = true,
                HttpHandler = new SocketsHttpHandler { UseProxy = false },
                DisposeHttpClient = true,
            }
        );
        _channels.Add(channel);
        var once = CallSettings.FromExpiration(Google.Api.Gax.Expiration.FromTimeout(TimeSpan.FromMinutes(1)));
        return new KeyManagementServiceClientBuilder
        {
            CallInvoker = channel.CreateCallInvoker(),
            Settings = new() { EncryptSettings = once, DecryptSettings = once },
        }.Build();
    }

    public CloudKey NewKey(string id = null)
    {
        var key = new CloudKey($"{Ring}/cryptoKeys/{id ?? Guid.NewGuid().ToString()}");
        return _keys[key.Name] = key;
    }

    public override async Task<EncryptResponse> Encrypt(EncryptRequest request, ServerCallContext context)
    {
        var name = request.Name.Split("/cryptoKeyVersions/");
        var key = await Reach(name[0], request, context);
        var version = name is [_, var given] ? byte.Parse(given, null) : key.Primary;
        var response = new EncryptResponse
        {
            Name = key.VersionName(version),
            VerifiedPlaintextCrc32C = Verify(request.Plaintext, request.PlaintextCrc32C),
            VerifiedAdditionalAuthenticatedDataCrc32C = Verify(
                request.AdditionalAuthenticatedData,
                request.AdditionalAuthenticatedDataCrc32C
            ),
        };

        // The ciphertext is the version, a nonce, a tag and the rest.
        using var cipher = Cipher(key, version);
        byte[] data = [version, .. RandomNumberGenerator.GetBytes(28 + request.Plaintext.Length)];
        cipher.Encrypt(
            data.AsSpan(1, 12),
            request.Plaintext.Span,
            data.AsSpan(29),
            data.AsSpan(13, 16),
            request.AdditionalAuthenticatedData.Span
        );
        response.Ciphertext = ByteString.CopyFrom(data);
        response.CiphertextCrc32C = Crc32C(data);
        key.InTransit(response);
        return response;
    }

    public override async Task<DecryptResponse> Decrypt(DecryptRequest request, ServerCallContext context)
    {
        var key = await Reach(request.Name, request, context);
        Verify(request.Ciphertext, request.CiphertextCrc32C);
        Verify(request.AdditionalAuthenticatedData, request.AdditionalAuthenticatedDataCrc32C);
        var data = request.Ciphertext.ToByteArray();
        using var cipher = Cipher(key, data.Length > 29 ? data[0] : throw Refusal(StatusCode.InvalidArgument));
        var plaintext = new byte[data.Length - 29];
        try
        {
            cipher.Decrypt(data.AsSpan(1, 12), data.AsSpan(29), data.AsSpan(13, 16), plaintext, request.AdditionalAuthenticatedData.Span);
        }
        catch (CryptographicException)
        {
            throw Refusal(StatusCode.InvalidArgument);
        }

        var response = new DecryptResponse
        {
            Plaintext = ByteString.CopyFrom(plaintext),
            PlaintextCrc32C = Crc32C(plaintext),
            UsedPrimary = data[0] == key.Primary,
        };
        key.InTransit(response);
        return response;
    }

    /// <summary>Bit by bit, so that it shares nothing with the product's.</summary>
    public static long Crc32C(ReadOnlySpan<byte> bytes)
    {
        var crc = uint.MaxValue;
        foreach (var item in bytes)
        {
            crc ^= item;
            for (var bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ ((crc & 1) * 0x82F63B78);
            }
        }

        return ~crc;
    }

    private static bool Verify(ByteString bytes, long? checksum) =>
        checksum is not null && (checksum == Crc32C(bytes.Span) ? true : throw Refusal(StatusCode.InvalidArgument));

    private static RpcException Refusal(StatusCode code, Metadata trailers = null) => new(new(code, "Refused."), trailers ?? []);

    // A version's material comes from its name, so that a frozen slot opens.
    private static AesGcm Cipher(CloudKey key, byte version)
    {
        if (key.Disabled.Contains(version))
        {
            var violation = new PreconditionFailure.Types.Violation { Type = "KEY_DISABLED", Subject = key.VersionName(version) };
            var status = new Google.Rpc.Status
            {
                Code = (int)StatusCode.FailedPrecondition,
                Details = { Any.Pack(new PreconditionFailure { Violations = { violation } }) },
            };
            throw Refusal(StatusCode.FailedPrecondition, new() { { "grpc-status-details-bin", status.ToByteArray() } });
        }

        return version <= key.Primary
            ? new(SHA256.HashData(Encoding.UTF8.GetBytes(key.VersionName(version))), 16)
            : throw Refusal(StatusCode.NotFound);
    }

    private async Task<CloudKey> Reach(string name, IMessage request, ServerCallContext context)
    {
        var key = _keys.GetValueOrDefault(name) ?? throw Refusal(StatusCode.NotFound);
        key.Calls++;
        key.InTransit(request);
        await Task.Delay(key.Hangs ? Timeout.Infinite : 0, context.CancellationToken);
        return key.Refuses is { } code ? throw Refusal(code) : key;
    }
}

/// <summary>A key of the stand-in, and what goes wrong with it.</summary>
public sealed record CloudKey(string Name)
{
    /// <summary>The newest version too.</summary>
    public byte Primary { get; set; } = 1;

    public HashSet<int> Disabled { get; } = [];

    public StatusCode? Refuses { get; set; }

    public bool Hangs { get; set; }

    /// <summary>Sees, and may change, each request and answer.</summary>
    public Action<IMessage> InTransit { get; set; } = _ => { };

    public int Calls { get; set; }

    public string VersionName(int version) => $"{Name}/cryptoKeyVersions/{version}";
}
