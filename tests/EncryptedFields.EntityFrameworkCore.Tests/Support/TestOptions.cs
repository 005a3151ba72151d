using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Starts a context's options. The tests make many service providers, and EF Core would fail whichever comes twenty-first.</summary>
public static class TestOptions
{
    public static DbContextOptionsBuilder New() => New<DbContext>();

    public static DbContextOptionsBuilder<TContext> New<TContext>()
        where TContext : DbContext =>
        new DbContextOptionsBuilder<TContext>().ConfigureWarnings(warnings =>
            warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning)
        );
}
