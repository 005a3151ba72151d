namespace EncryptedFields.EntityFrameworkCore.Services;

/// <summary>
/// The provider's own service, built on first use. A context that runs only cached queries never builds the query compiler.
/// </summary>
internal sealed class Undecorated<TService>(Func<IServiceProvider, TService> create, IServiceProvider provider)
    where TService : class
{
    public TService Value => field ??= create(provider);
}
