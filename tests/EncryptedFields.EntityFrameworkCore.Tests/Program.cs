using EncryptedFields.EntityFrameworkCore.Tests.Commits;
using EncryptedFields.EntityFrameworkCore.Tests.Rollout;

namespace EncryptedFields.EntityFrameworkCore.Tests;

/// <summary>Some tests start this assembly as a process, to stop it, kill it or limit it.</summary>
public static class Program
{
    public static Task Main(string[] args) =>
        args switch
        {
            [nameof(SoakWriter), var provider, var keyring] => SoakWriter.Run(Enum.Parse<Provider>(provider), keyring),
            [nameof(Owners.OwnerSoakWriter), var provider, var keyring] => Owners.OwnerSoakWriter.Run(
                Enum.Parse<Provider>(provider),
                keyring
            ),
            [nameof(Rows.GeneratedKeyTests), var provider] => Rows.GeneratedKeyTests.InsertAndHalt(Enum.Parse<Provider>(provider)),
            [MemoryTests.Command, ..] => MemoryTests.Run(args),
            _ => Victim.Run(args),
        };
}
