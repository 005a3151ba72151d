using Microsoft.Extensions.DependencyInjection;

namespace EncryptedFields.EntityFrameworkCore.Services;

/// <summary>Wraps one of the provider's scoped services, whether the provider is configured before us or after.</summary>
internal static class ServiceDecoration
{
    /// <summary>Puts a decorator in a service's place. It reaches the provider's own through <see cref="Undecorated{TService}"/>.</summary>
    public static void Decorate<TService, TDecorator>(this IServiceCollection services)
        where TService : class
        where TDecorator : class, TService
    {
        var create = Take<TService>(services);
        services.AddScoped(provider => new Undecorated<TService>(create, provider));
        services.AddScoped<TService, TDecorator>();
    }

    /// <summary>Builds a service with the provider's own instance of a decorated dependency.</summary>
    public static void Exempt<TService, TDependency>(this IServiceCollection services)
        where TService : class
        where TDependency : class =>
        services.Substitute<TService, TDependency>(provider => provider.GetRequiredService<Undecorated<TDependency>>().Value);

    /// <summary>Builds a service with another instance of one dependency.</summary>
    public static void Substitute<TService, TDependency>(this IServiceCollection services, Func<IServiceProvider, TDependency> substitute)
        where TService : class
        where TDependency : class
    {
        var create = Take<TService>(services);
        services.AddScoped(provider => create(new Substituting<TDependency>(provider, substitute)));
    }

    private static Func<IServiceProvider, TService> Take<TService>(IServiceCollection services)
    {
        var existing = Find<TService>(services);
        if (existing is not null)
        {
            services.Remove(existing);
        }

        Func<IServiceProvider, object>? create = null;
        return provider =>
        {
            create ??= FactoryOf(existing ?? FromProvider<TService>(provider));
            return (TService)create(provider);
        };
    }

    private static ServiceDescriptor? Find<TService>(IServiceCollection services) =>
        services.LastOrDefault(service => service.ServiceType == typeof(TService));

    // A provider that comes after us skips a service that is already there (TryAdd in EntityFrameworkServicesBuilder.cs),
    // so ask it what it would have added.
    private static ServiceDescriptor FromProvider<TService>(IServiceProvider provider)
    {
        var scratch = new ServiceCollection();
        provider
            .GetRequiredService<IDbContextOptions>()
            .Extensions.FirstOrDefault(extension => extension.Info.IsDatabaseProvider)
            ?.ApplyServices(scratch);
        return Find<TService>(scratch)
            ?? throw new FieldConfigurationException("UseEncryptedFields needs a database provider. Add one, such as UseSqlite.");
    }

    private static Func<IServiceProvider, object> FactoryOf(ServiceDescriptor service)
    {
        if (service.ImplementationType is not { } type)
        {
            return service.ImplementationFactory ?? (_ => service.ImplementationInstance!);
        }

        var factory = ActivatorUtilities.CreateFactory(type, []);
        return provider => factory(provider, null);
    }

    private sealed class Substituting<TDependency>(IServiceProvider provider, Func<IServiceProvider, TDependency> substitute)
        : IServiceProvider
        where TDependency : class
    {
        public object? GetService(Type serviceType) =>
            serviceType == typeof(TDependency) ? substitute(provider) : provider.GetService(serviceType);
    }
}
