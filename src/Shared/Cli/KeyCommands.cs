using System.CommandLine;

namespace EncryptedFields.Cli;

/// <summary>What a command did to one key.</summary>
/// <param name="Id">The key.</param>
/// <param name="Notice">What happened, and what to do next.</param>
/// <param name="IsNew">Whether the command made the key.</param>
internal sealed record ChangedKey(KeyId Id, string Notice, bool IsNew = false);

internal delegate Task<ChangedKey> ChangeKey(Keyring keyring, ParseResult parsed, CancellationToken cancellationToken);

/// <summary>
/// The commands that change one key. The tool and a hosted app each say how the keyring is opened, how a change is printed,
/// and what is checked before a key is retired or destroyed.
/// </summary>
internal abstract class KeyCommands(KeyWording wording)
{
    private const string ExampleId = "0a1b2c3d";

    private readonly Argument<KeyId> _id = CommonOptions.Key();

    public Command Rotate()
    {
        var index = new Option<bool>("--index") { Description = wording.IndexHelp };
        var stage = new Option<bool>("--stage") { Description = "Let the key only read until it is promoted." };
        var command = NewCommand(
            "rotate",
            "Make a new primary key and print its id. Older values still read.",
            "rotate",
            "rotate --index --stage"
        );
        command.Add(index);
        command.Add(stage);
        return Runs(command, (keyring, parsed, _) =>
        {
            var purpose = parsed.GetValue(index) ? KeyPurpose.Index : KeyPurpose.Data;
            return Task.FromResult(parsed.GetValue(stage) ? AddStagedKey(keyring, purpose) : AddPrimaryKey(keyring, purpose));
        });
    }

    public Command Promote() => Runs(NewCommandWithId("promote", "Make a staged or active key the primary."), (keyring, parsed, _) =>
        {
            var id = NamedKey(keyring, parsed).Id;
            keyring.Promote(id);
            return Task.FromResult(new ChangedKey(id, NowPrimary(id, wording.AfterPromotion)));
        });

    public Command Retire() => RunsRetirement(NewCommandWithId("retire", wording.RetireHelp), async (keyring, parsed, cancellationToken) =>
        {
            var key = NamedKey(keyring, parsed);
            return new(key.Id, await RetireAsync(keyring, key, cancellationToken));
        });

    public Command Restore() => Runs(NewCommandWithId("restore", "Read with a retired key again."), (keyring, parsed, _) =>
        {
            var id = NamedKey(keyring, parsed).Id;
            keyring.Restore(id);
            return Task.FromResult(new ChangedKey(id, $"Key {id} reads again."));
        });

    public Command Destroy()
    {
        var force = new Option<bool>("--force", "--yes") { Description = wording.ForceHelp };
        var command = NewCommandWithId("destroy", wording.DestroyHelp);
        command.Add(force);
        return Runs(command, async (keyring, parsed, cancellationToken) =>
        {
            var key = NamedKey(keyring, parsed);
            if (key.State != KeyState.Retired)
            {
                var condition = wording.WhenToRetire is null ? "" : $", {wording.WhenToRetire}";
                throw new KeyringException(
                    $"Key {key.Id} is not retired, so it cannot be destroyed. Run '{wording.Group} retire {key.Id}' first{condition}."
                );
            }

            await ApproveDestructionAsync(key.Id, parsed.GetValue(force), cancellationToken);
            keyring.DestroyIfUnchanged(key);
            return new(key.Id, $"Key {key.Id} is destroyed. Older copies of the keyring still hold it.");
        });
    }

    public KeyInfo Find(Keyring keyring, KeyId id) =>
        keyring.Keys.FirstOrDefault(key => key.Id == id)
        ?? throw new KeyringException($"The keyring has no key {id}. {wording.HowToListKeys}");

    /// <summary>Makes a command with no options yet. Each example is what follows the group's name, for help that shows examples.</summary>
    protected virtual Command NewCommand(string name, string description, params string[] examples) => new(name, description);

    /// <summary>Gives a command its action: open the keyring, make the change, and print it.</summary>
    protected abstract Command Runs(Command command, ChangeKey change);

    /// <summary>As <see cref="Runs"/>, for the one command that waits for other servers.</summary>
    protected virtual Command RunsRetirement(Command command, ChangeKey change) => Runs(command, change);

    /// <summary>Retires the key, and gives the notice that says what was checked.</summary>
    protected abstract Task<string> RetireAsync(Keyring keyring, KeyInfo key, CancellationToken cancellationToken);

    /// <summary>Throws unless the retired key may be destroyed.</summary>
    protected abstract Task ApproveDestructionAsync(KeyId id, bool force, CancellationToken cancellationToken);

    private static string NowPrimary(KeyId id, string? nextStep) =>
        nextStep is null ? $"Key {id} is now primary." : $"Key {id} is now primary. {nextStep}";

    private ChangedKey AddPrimaryKey(Keyring keyring, KeyPurpose purpose)
    {
        var id = purpose == KeyPurpose.Index ? keyring.RotateIndexKey() : keyring.Rotate();
        return new(id, NowPrimary(id, wording.AfterRotation), IsNew: true);
    }

    private ChangedKey AddStagedKey(Keyring keyring, KeyPurpose purpose)
    {
        var id = keyring.Stage(purpose);
        var notice = $"Key {id} is staged. Back up the keyring, and once every server has it, run '{wording.Group} promote {id}'.";
        return new(id, notice, IsNew: true);
    }

    private Command NewCommandWithId(string name, string description)
    {
        var command = NewCommand(name, description, $"{name} {ExampleId}");
        command.Add(_id);
        return command;
    }

    private KeyInfo NamedKey(Keyring keyring, ParseResult parsed) => Find(keyring, parsed.GetValue(_id));
}
