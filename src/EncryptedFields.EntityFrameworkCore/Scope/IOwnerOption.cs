namespace EncryptedFields.EntityFrameworkCore.Scope;

/// <summary>The option that <c>UseOwnerKeys</c> adds to a context.</summary>
internal interface IOwnerOption
{
    /// <summary>Null for a context without the option.</summary>
    static OwnerKeys? Find(DbContext context) =>
        context.GetService<IDbContextOptions>().Extensions.OfType<IOwnerOption>().FirstOrDefault()?.GetOwners(context);

    /// <summary>Null where a host has found none in its configuration.</summary>
    OwnerKeys? GetOwners(DbContext context);
}
