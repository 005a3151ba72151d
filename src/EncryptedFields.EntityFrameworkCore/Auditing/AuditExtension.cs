using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Auditing;

/// <summary>Carries the handlers of <c>AuditEncryptedReads</c> in a context's options.</summary>
internal sealed class AuditExtension(Func<EncryptedRead, Task>[] handlers) : IDbContextOptionsExtension
{
    public Func<EncryptedRead, Task>[] Handlers { get; } = handlers;

    public DbContextOptionsExtensionInfo Info => field ??= new KeyFreeInfo(this, "AuditEncryptedReads");

    /// <param name="context">The context.</param>
    /// <param name="member">An audited field of it, as <c>Type.Property</c>.</param>
    public static AuditExtension Require(DbContext context, string member) =>
        context.GetService<IDbContextOptions>().FindExtension<AuditExtension>()
        ?? throw new FieldConfigurationException(
            $"{member} has Audit = true, and {context.GetType().Name} has no handler, so its reads would go unrecorded. "
                + "Call AuditEncryptedReads on its options, or remove Audit."
        );

    public void ApplyServices(IServiceCollection services) { }

    public void Validate(IDbContextOptions options) { }
}
