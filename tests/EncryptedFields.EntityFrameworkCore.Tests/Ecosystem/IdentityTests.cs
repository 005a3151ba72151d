using Microsoft.AspNetCore.Identity;
using Microsoft.AspNetCore.Identity.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Tests.Ecosystem;

public class IdentityTests
{
    [SkippableTheory]
    [Providers]
    public async Task UsersAreRegisteredFoundAndUpdated(Provider provider)
    {
        using var database = new TestDatabase(provider);
        var services = new ServiceCollection()
            .AddLogging()
            .AddDbContext<AccountsContext>(options => database.UseProvider(options).UseEncryptedFields(database.Keyring));
        services
            .AddIdentityCore<IdentityUser>(options => options.User.RequireUniqueEmail = true)
            .AddEntityFrameworkStores<AccountsContext>();
        await using var app = services.BuildServiceProvider();
        UserManager<IdentityUser> Users() => app.CreateScope().ServiceProvider.GetRequiredService<UserManager<IdentityUser>>();
        var db = app.GetRequiredService<AccountsContext>();
        await db.Database.EnsureCreatedAsync();

        Assert.True((await Users().CreateAsync(new("secret-a") { Email = "secret-a@example.org", PhoneNumber = "secret-0100" })).Succeeded);
        Assert.Equal("secret-0100", (await Users().FindByEmailAsync("Secret-A@Example.org")).PhoneNumber);
        Assert.Equal("secret-a@example.org", (await Users().FindByNameAsync("SECRET-A")).Email);

        var duplicate = await Users().CreateAsync(new("Secret-A") { Email = "SECRET-A@example.org" });
        Assert.Equal(["DuplicateEmail", "DuplicateUserName"], duplicate.Errors.Select(error => error.Code).Order());

        // Two registrations that race both pass Identity's check, and then only the unique index stops the second.
        db.Add(new IdentityUser { NormalizedUserName = "SECRET-A" });
        await Assert.ThrowsAsync<DbUpdateException>(() => db.SaveChangesAsync());

        var users = Users();
        var user = await users.FindByNameAsync("secret-a");
        (user.UserName, user.Email, user.PhoneNumber) = ("secret-b", "secret-b@example.org", "secret-0199");
        Assert.True((await users.UpdateAsync(user)).Succeeded);
        Assert.Null(await Users().FindByEmailAsync("secret-a@example.org"));
        Assert.Null(await Users().FindByNameAsync("secret-a"));
        Assert.Equal("secret-0199", (await Users().FindByEmailAsync("secret-b@example.org")).PhoneNumber);

        await users.ResetAuthenticatorKeyAsync(user);
        var codes = (await users.GenerateNewTwoFactorRecoveryCodesAsync(user, 2)).ToList();
        var key = await Users().GetAuthenticatorKeyAsync(user);
        Assert.True((await users.RedeemTwoFactorRecoveryCodeAsync(user, codes[0])).Succeeded);
        Assert.Equal(1, await Users().CountRecoveryCodesAsync(user));
        Assert.All(codes.Append(key), token =>
            Assert.DoesNotContain(token, database.Dump("AspNetUserTokens") + string.Concat(database.Sent))
        );

        Assert.Contains(user.Id, database.Dump("AspNetUsers"));
        Assert.DoesNotContain(
            Clinic.Secret,
            database.Dump("AspNetUsers") + string.Concat(database.Sent),
            StringComparison.OrdinalIgnoreCase
        );
    }

    private sealed class AccountsContext(DbContextOptions<AccountsContext> options) : IdentityDbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder builder)
        {
            base.OnModelCreating(builder);
            var user = builder.Entity<IdentityUser>();
            user.Property(u => u.UserName).IsEncrypted();
            user.Property(u => u.NormalizedUserName).IsEncrypted(new() { Searchable = true });
            user.Property(u => u.Email).IsEncrypted();
            user.Property(u => u.NormalizedEmail).IsEncrypted(new() { Searchable = true });
            user.Property(u => u.PhoneNumber).IsEncrypted();
            builder.Entity<IdentityUserToken<string>>().Property(token => token.Value).IsEncrypted();
        }
    }
}
