using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Scans;

/// <summary>Carries <c>UseScanLimit</c> in a context's options.</summary>
internal sealed class ScanLimitExtension(int limit) : IDbContextOptionsExtension
{
    private const int Usual = 100_000;

    private readonly int _limit = limit;

    public DbContextOptionsExtensionInfo Info => field ??= new KeyFreeInfo(this, "ScanLimit");

    public static int Of(DbContext context) => context.GetService<IDbContextOptions>().FindExtension<ScanLimitExtension>()?._limit ?? Usual;

    public void ApplyServices(IServiceCollection services) { }

    public void Validate(IDbContextOptions options) { }
}
