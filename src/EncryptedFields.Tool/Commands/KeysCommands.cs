namespace EncryptedFields.Tool;

/// <summary>The <c>keys</c> group.</summary>
internal sealed class KeysCommands(Shell shell)
{
    private readonly KeyringAccess _access = new(shell);
    private readonly Argument<KeyId> _id = CommonOptions.Key();
    private readonly Terminal _terminal = shell.Terminal;

    public Command Build()
    {
        var transfer = new KeyTransferCommands(shell, _access);
        return new("keys", "Make a keyring and manage its keys.")
        {
            Init(),
            List(),
            Rotate(),
            Promote(),
            Retire(),
            Restore(),
            Destroy(),
            new RekeyCommand(shell, _access).Build(),
            Fingerprint(),
            transfer.Export(),
            transfer.Import(),
        };
    }

    public static KeyInfo Find(Keyring keyring, KeyId id) =>
        keyring.Keys.FirstOrDefault(key => key.Id == id)
        ?? throw new ToolException($"The keyring has no key {id}. 'keys list' shows those it has.");

    private Command Init() =>
        _access
            .AddTo(
                new ToolCommand(
                    "init",
                    "Make a keyring, with a first slot for the password or key given. It never replaces one.",
                    "encrypted-fields keys init",
                    "encrypted-fields keys init --keyring /etc/app/keyring.json --private-key server.pem"
                ),
                isNew: true
            )
            .Does(parsed =>
            {
                using var keyring = _access.Create(parsed);
                KeyList.Print(_terminal, keyring);
                _terminal.Say($"Made the keyring '{_access.PathOf(parsed)}', with fingerprint {keyring.Fingerprint}.");
                _terminal.Say("Back it up now, and what opens it: nothing can recover a value without them.");
                return ExitCode.Success;
            });

    private Command List()
    {
        var json = CommonOptions.Json();
        return _access.Opens(
            new ToolCommand("list", "List the keys, oldest first.", "encrypted-fields keys list --json") { json },
            (keyring, parsed) =>
            {
                if (parsed.GetValue(json))
                {
                    _terminal.PrintJson(KeyList.Data(keyring));
                }
                else
                {
                    KeyList.Print(_terminal, keyring);
                }
            }
        );
    }

    private Command Fingerprint() =>
        _access.Opens(
            new ToolCommand(
                "fingerprint",
                "Print the fingerprint, for pinning. Only a rekey changes it.",
                "encrypted-fields keys fingerprint"
            ),
            (keyring, _) => _terminal.Print(keyring.Fingerprint)
        );

    private Command Rotate()
    {
        var index = Options.Flag("--index", "Make an index key, which searches use, instead of a data key.");
        var stage = Options.Flag("--stage", "Let the key only read until it is promoted.");
        var command = new ToolCommand(
            "rotate",
            "Make a new primary key and print its id. Older values still read.",
            "encrypted-fields keys rotate",
            "encrypted-fields keys rotate --index --stage"
        )
        {
            index,
            stage,
        };
        return _access.Opens(command, (keyring, parsed) =>
        {
            var (isIndex, isStaged) = (parsed.GetValue(index), parsed.GetValue(stage));
            var id =
                isStaged ? keyring.Stage(isIndex ? KeyPurpose.Index : KeyPurpose.Data)
                : isIndex ? keyring.RotateIndexKey()
                : keyring.Rotate();
            _terminal.Print(id.ToString());
            _terminal.Say(
                isStaged
                    ? $"Key {id} is staged. Back up the keyring, and once every server has it, run 'keys promote {id}'."
                    : $"Key {id} is now primary. Back up the keyring. Older values keep their key until the app re-encrypts them."
            );
        });
    }

    private Command Promote() =>
        _access.Opens(
            new ToolCommand("promote", "Make a staged or active key the primary.", "encrypted-fields keys promote 0a1b2c3d") { _id },
            (keyring, parsed) =>
            {
                var id = Find(keyring, parsed.GetValue(_id)).Id;
                keyring.Promote(id);
                _terminal.Say($"Key {id} is now primary.");
            }
        );

    private Command Retire()
    {
        var interval = CommonOptions.Count("--reload-interval", "The servers' reload interval in seconds, if it is not the default of 3.");
        var command = new ToolCommand(
            "retire",
            "Stop reading with a key, but keep it. No data is checked.",
            "encrypted-fields keys retire 0a1b2c3d"
        )
        {
            _id,
            interval,
        };
        return _access
            .AddTo(command)
            .Does(
                async (parsed, cancellationToken) =>
                {
                    var options = new KeyringOptions();
                    var every = parsed.GetValue(interval) is { } seconds ? TimeSpan.FromSeconds(seconds) : options.ReloadInterval;
                    using var keyring = _access.Open(parsed, options with { ReloadInterval = every, Lease = options.Lease + every });
                    var key = Find(keyring, parsed.GetValue(_id));
                    if (key.State is not (KeyState.Primary or KeyState.Retired))
                    {
                        var settled = keyring.WaitUntilSettledAsync(cancellationToken);
                        if (await Task.WhenAny(settled, Task.Delay(TimeSpan.FromSeconds(0.5), cancellationToken)) != settled)
                        {
                            _terminal.Say("Waiting until every server has seen the newest change.");
                        }

                        await settled;
                    }

                    keyring.Retire(key.Id);
                    _terminal.Say(
                        $"Key {key.Id} is retired. This checked no data: a value still under it cannot be read or found until 'keys restore {key.Id}'."
                    );
                    return ExitCode.Success;
                }
            );
    }

    private Command Restore() =>
        _access.Opens(
            new ToolCommand("restore", "Read with a retired key again.", "encrypted-fields keys restore 0a1b2c3d") { _id },
            (keyring, parsed) =>
            {
                var id = Find(keyring, parsed.GetValue(_id)).Id;
                keyring.Restore(id);
                _terminal.Say($"Key {id} reads again.");
            }
        );

    private Command Destroy()
    {
        var force = new Option<bool>("--force", "--yes") { Description = "Do not ask first." };
        var command = new ToolCommand("destroy", "Remove a retired key for good. It asks first.", "encrypted-fields keys destroy 0a1b2c3d")
        {
            _id,
            force,
        };
        return _access.Opens(command, (keyring, parsed) =>
        {
            var key = Find(keyring, parsed.GetValue(_id));
            if (key.State != KeyState.Retired)
            {
                throw new ToolException(
                    $"Key {key.Id} is not retired, so it cannot be destroyed. Run 'keys retire {key.Id}' first, once no data or backup needs it."
                );
            }

            if (!parsed.GetValue(force))
            {
                const string Warning = "Whatever is still under it, in backups too, is lost for good.";
                var prompt = shell.Prompt
                    ?? throw new ToolException(
                        $"Key {key.Id} was kept, because there is no terminal to ask on. {Warning} To destroy it, add --force."
                    );
                if (!prompt.Confirm($"Destroy key {key.Id}? {Warning}"))
                {
                    throw new ToolException($"Key {key.Id} was kept.");
                }
            }

            keyring.Destroy(key.Id);
            _terminal.Say($"Key {key.Id} is destroyed. Older copies of the keyring still hold it.");
        });
    }
}
