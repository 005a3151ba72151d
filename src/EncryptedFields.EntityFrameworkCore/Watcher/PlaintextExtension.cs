using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Watcher;

/// <summary>Marks a context that stores encrypted properties in plaintext on purpose.</summary>
internal sealed class PlaintextExtension : IDbContextOptionsExtension
{
    public DbContextOptionsExtensionInfo Info => field ??= new KeyFreeInfo(this, "EncryptedFieldsAsPlaintext");

    public void ApplyServices(IServiceCollection services) => services.AddSingleton<IInterceptor, ScanLimit.Ignoring>();

    public void Validate(IDbContextOptions options) { }
}
