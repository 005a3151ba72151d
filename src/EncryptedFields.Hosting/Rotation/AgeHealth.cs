using EncryptedFields.Hosting.Owners;

namespace EncryptedFields.Hosting.Rotation;

/// <summary>Finds a key that is too old, whether or not this server rotates.</summary>
internal sealed class AgeHealth(RotationSettings settings, RotationRunner runner, OwnerSource owners, TimeProvider time)
{
    public string? FindProblem(Keyring keyring)
    {
        if (settings.Limit is not { } limit)
        {
            return null;
        }

        string?[] problems = [.. AgedKeyring.All(keyring, owners.IfOpen).Select(aged => FindOverdue(aged, limit)), runner.Problem];
        return string.Join(" ", problems.OfType<string>()) is [_, ..] text ? text : null;
    }

    private string? FindOverdue(AgedKeyring aged, AgeLimit limit)
    {
        var ages = new KeyAges(aged.Keyring.Keys, aged.Purposes, limit, time.GetUtcNow());
        var overdue = settings.IsEnabled ? ages.OverduePrimaries.Concat(ages.OverdueReaders) : ages.OverduePrimaries;
        if (overdue.FirstOrDefault() is { } key)
        {
            var step = key.State == KeyState.Primary ? "rotated" : "retired";
            return $"Key {key} of '{aged.Name}' is overdue: it is {ages.AgeOf(key).Days} days old, the limit is {limit.MaxAge.Days}, "
                + $"and it must be {step}.";
        }

        return ages.Postdated.FirstOrDefault() is { } postdated
            ? $"Key {postdated} of '{aged.Name}' is dated in the future, so its age is unknown. Check the servers' clocks, and rotate it."
            : null;
    }
}
