using System.CommandLine;
using EncryptedFields.Cli;

namespace EncryptedFields.Hosting;

/// <summary>The commands that change one key.</summary>
internal sealed class KeyCommands(Terminal terminal, KeyringSource source, IEnumerable<HostedContext> contexts)
{
    private const string NowPrimary =
        "is now primary. Back up the keyring, then run 'encryption reencrypt' or leave that to the background runner.";

    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly Argument<KeyId> _id = CommonOptions.Key();

    public Command Rotate()
    {
        var index = new Option<bool>("--index") { Description = "Rotate the index key, which searches use, instead of the data key." };
        var stage = new Option<bool>("--stage") { Description = "Let the key only read until it is promoted." };
        return Change(
            new("rotate", "Make a new primary key and print its id. Older values still read.") { index, stage },
            (keyring, parsed, _) =>
            {
                var (isIndex, isStaged) = (parsed.GetValue(index), parsed.GetValue(stage));
                var id =
                    isStaged ? keyring.Stage(isIndex ? KeyPurpose.Index : KeyPurpose.Data)
                    : isIndex ? keyring.RotateIndexKey()
                    : keyring.Rotate();
                return Done(
                    keyring,
                    id,
                    isStaged ? $"is staged. Back up the keyring, and once every server has it, run 'encryption promote {id}'." : NowPrimary
                );
            }
        );
    }

    public Command Promote() => Change(new("promote", "Make a staged or active key the primary.") { _id }, (keyring, parsed, _) =>
        {
            var id = Named(keyring, parsed).Id;
            keyring.Promote(id);
            return Done(keyring, id, NowPrimary);
        });

    public Command Retire() =>
        Change(new("retire", "Stop reading with a key that no row uses.") { _id }, async (keyring, parsed, cancellationToken) =>
        {
            var id = Named(keyring, parsed).Id;
            var others = contexts.Skip(1).ToList();
            if (others.Count > 0)
            {
                await keyring.WaitUntilSettledAsync(cancellationToken);
            }

            // RetireKeyAsync checks one context and then retires the key for all of them.
            if (
                await KeyUse.FindAsync(others, id, "Rotate if it is primary, then run 'encryption reencrypt'.", cancellationToken) is
                { } use
            )
            {
                throw new KeyringException($"Key {id} was not retired, because {use}");
            }

            try
            {
                var retired = await contexts.First().UseAsync(database => database.RetireKeyAsync(id, cancellationToken));
                var also = others.Count == 0 ? "" : $" Checked as well: {string.Join(", ", others.Select(context => context.Name))}.";
                return new(id, Named(keyring, parsed), retired.Notice + also);
            }
            catch (KeyringException error)
            {
                // Someone at a shell cannot call a method.
                throw new KeyringException(
                    error.Message.Replace("Call db.Database.ReencryptAsync()", "Run 'encryption reencrypt'", StringComparison.Ordinal),
                    error
                );
            }
        });

    public Command Restore() => Change(new("restore", "Read with a retired key again.") { _id }, (keyring, parsed, _) =>
        {
            var id = Named(keyring, parsed).Id;
            keyring.Restore(id);
            return Done(keyring, id, "reads again.");
        });

    public Command Destroy()
    {
        var force = new Option<bool>("--force", "--yes") { Description = "Destroy the key. Without this, the command only checks." };
        return Change(
            new("destroy", "Remove a retired key that no row uses, for good.") { _id, force },
            async (keyring, parsed, cancellationToken) =>
            {
                var key = Named(keyring, parsed);
                if (key.State != KeyState.Retired)
                {
                    throw new KeyringException(
                        $"Key {key.Id} is not retired, so it cannot be destroyed. Run 'encryption retire {key.Id}' first."
                    );
                }

                // The key may have been retired unchecked, or rows restored from a backup since.
                if (
                    await KeyUse.FindAsync(
                        contexts,
                        key.Id,
                        $"Run 'encryption restore {key.Id}', then 'encryption reencrypt'.",
                        cancellationToken
                    ) is
                    { } use
                )
                {
                    throw new KeyringException($"Key {key.Id} was kept, because {use}");
                }

                if (!parsed.GetValue(force))
                {
                    throw new KeyringException(
                        $"Key {key.Id} was kept. No row here uses it, but whatever is under it in backups, files and other databases would be lost for good. "
                            + $"To destroy it, add {force.Name}."
                    );
                }

                keyring.Destroy(key.Id);
                return new(key.Id, null, $"Key {key.Id} is destroyed. Older copies of the keyring still hold it.");
            }
        );
    }

    private static Task<Changed> Done(Keyring keyring, KeyId id, string what) =>
        Task.FromResult(new Changed(id, keyring.Keys.First(key => key.Id == id), $"Key {id} {what}"));

    private KeyInfo Named(Keyring keyring, ParseResult parsed)
    {
        var id = parsed.GetValue(_id);
        return keyring.Keys.FirstOrDefault(key => key.Id == id)
            ?? throw new KeyringException($"The keyring has no key {id}. 'encryption status' lists those it has.");
    }

    private Command Change(Command command, Func<Keyring, ParseResult, CancellationToken, Task<Changed>> change)
    {
        command.Add(_json);
        return command.Does(
            async (parsed, cancellationToken) =>
            {
                var (id, key, notice) = await change(await source.OpenAsync(cancellationToken), parsed, cancellationToken);
                if (parsed.GetValue(_json))
                {
                    terminal.PrintJson(
                        new { Key = key is null ? new { Id = id.ToString(), State = "destroyed" } : KeyList.Data(key), notice }
                    );
                }
                else
                {
                    terminal.Print(id.ToString());
                }

                terminal.Say(notice);
                return ExitCode.Success;
            }
        );
    }

    /// <param name="Id">The key that changed.</param>
    /// <param name="Key">The key as it is now, or null if it is gone.</param>
    /// <param name="Notice">What happened, and what to do next.</param>
    private sealed record Changed(KeyId Id, KeyInfo? Key, string Notice);
}
