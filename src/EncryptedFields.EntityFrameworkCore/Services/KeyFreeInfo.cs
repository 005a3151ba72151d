namespace EncryptedFields.EntityFrameworkCore.Services;

/// <summary>Makes all instances of an extension that have one name equal, to EF Core's caches and in its logs.</summary>
internal sealed class KeyFreeInfo(IDbContextOptionsExtension extension, string name) : DbContextOptionsExtensionInfo(extension)
{
    private readonly string _name = name;

    public override bool IsDatabaseProvider => false;

    public override string LogFragment => $"using {_name} ";

    public override int GetServiceProviderHashCode() => 0;

    public override bool ShouldUseSameServiceProvider(DbContextOptionsExtensionInfo other) =>
        other is KeyFreeInfo info && info._name == _name;

    public override void PopulateDebugInfo(IDictionary<string, string> debugInfo) => debugInfo[_name] = "1";
}
