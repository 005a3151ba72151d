namespace EncryptedFields.Tool;

/// <summary>The key commands on a keyring file. The tool sees no data, so it checks none, and asks before it destroys a key.</summary>
internal sealed class ToolKeyCommands(Shell shell, KeyringAccess access) : KeyCommands(Wording)
{
    private static readonly KeyWording Wording = new()
    {
        Group = "keys",
        IndexHelp = "Make an index key, which searches use, instead of a data key.",
        RetireHelp = "Stop reading with a key, but keep it. No data is checked.",
        DestroyHelp = "Remove a retired key for good. It asks first.",
        ForceHelp = "Do not ask first.",
        AfterRotation = "Back up the keyring. Older values keep their key until the app re-encrypts them.",
        WhenToRetire = "once no data or backup needs it",
        HowToListKeys = "'keys list' shows those it has.",
    };

    protected override Command NewCommand(string name, string description, params string[] examples) =>
        new ToolCommand(name, description, [.. examples.Select(example => $"{Root.Name} {Wording.Group} {example}")]);

    // These changes never wait, and a synchronous action lets Ctrl+C end a prompt at once.
    protected override Command Runs(Command command, ChangeKey change) =>
        access.Opens(command, (keyring, parsed) => Print(change(keyring, parsed, CancellationToken.None).GetAwaiter().GetResult()));

    protected override Command RunsRetirement(Command command, ChangeKey change)
    {
        var interval = CommonOptions.Count("--reload-interval", "The servers' reload interval in seconds, if it is not the default of 3.");
        command.Add(interval);
        return access
            .AddTo(command)
            .Does(
                async (parsed, cancellationToken) =>
                {
                    var options = new KeyringOptions();
                    var every = parsed.GetValue(interval) is { } seconds ? TimeSpan.FromSeconds(seconds) : options.ReloadInterval;
                    using var keyring = access.Open(parsed, options with { ReloadInterval = every, Lease = options.Lease + every });
                    Print(await change(keyring, parsed, cancellationToken));
                    return ExitCode.Success;
                }
            );
    }

    protected override async Task<string> RetireAsync(Keyring keyring, KeyInfo key, CancellationToken cancellationToken)
    {
        if (key.State is not (KeyState.Primary or KeyState.Retired))
        {
            var settled = keyring.WaitUntilSettledAsync(cancellationToken);
            if (await Task.WhenAny(settled, Task.Delay(TimeSpan.FromSeconds(0.5), cancellationToken)) != settled)
            {
                shell.Terminal.Say("Waiting until every server has seen the newest change.");
            }

            await settled;
        }

        keyring.Retire(key.Id);
        return $"Key {key.Id} is retired. "
            + $"This checked no data: a value still under it cannot be read or found until 'keys restore {key.Id}'.";
    }

    protected override Task ApproveDestructionAsync(KeyId id, bool force, CancellationToken cancellationToken)
    {
        const string Warning = "Whatever is still under it, in backups too, is lost for good.";
        if (force)
        {
            return Task.CompletedTask;
        }

        var prompt = shell.Prompt
            ?? throw new ToolException($"Key {id} was kept, because there is no terminal to ask on. {Warning} To destroy it, add --force.");
        return prompt.Confirm($"Destroy key {id}? {Warning}") ? Task.CompletedTask : throw new ToolException($"Key {id} was kept.");
    }

    private void Print(ChangedKey change)
    {
        if (change.IsNew)
        {
            shell.Terminal.Print(change.Id.ToString());
        }

        shell.Terminal.Say(change.Notice);
    }
}
