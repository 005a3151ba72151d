using System.Security.Cryptography;

namespace EncryptedFields.Tool;

/// <summary>The <c>value</c> group.</summary>
internal sealed class ValueCommands(Shell shell)
{
    private readonly KeyringAccess _access = new(shell);
    private readonly Option<string> _field = Options.Text(
        "--field",
        "name",
        "The field's name: its Name option, or else Type.Property.",
        required: true
    );
    private readonly Option<string[]> _bind = Options.Repeated(
        "--bind",
        "type:value",
        "A value of BindTo, such as integer:42. Repeat it for each, in order."
    );

    private enum StoredFormat
    {
        Hex = BinaryFormat.Hex,
        Base64 = BinaryFormat.Base64,
        Binary = BinaryFormat.Binary,
        Text,
    }

    public Command Build() => new("value", "Encrypt, decrypt or inspect one value of a field.") { Encrypt(), Decrypt(), Inspect() };

    private static string TypeNames => string.Join(", ", ValueKind.All.Select(kind => kind.Name));

    private static ValueKind? KindOf(ParseResult parsed, Option<string> type) =>
        parsed.GetValue(type) is { } name
            ? ValueKind.Named(name) ?? throw new UsageException($"{type.Name} must be one of {TypeNames}.")
            : null;

    // The library's advice is for someone who can change a property.
    private static string? Advice(DecryptionException error, ValueHeader header) =>
        error.Reason switch
        {
            DecryptionFailure.AnotherField =>
                $"The value was written for another field than '{error.FieldName}'. Give --field the name that wrote it, in the same case.",
            DecryptionFailure.RetiredKey =>
                $"The value was written with retired key {header.KeyId}. Run 'keys restore {header.KeyId}' to read it.",
            DecryptionFailure.WrongBinding => header.IsBound
                ? "The value is bound to its row. Give the row's key with --bind."
                : "The value is not bound to a row. Leave out --bind.",
            DecryptionFailure.WrongType => $"The value holds {ValueKind.In(header)?.Name}. Leave out --type.",
            DecryptionFailure.Damaged when header.IsBound => $"{error.Message} First check the types, values and order of --bind.",
            _ => null,
        };

    private Command Encrypt()
    {
        var type = Options.Text("--type", "type", $"The value's type: {TypeNames}. Default: string.");
        var strip = Options.Flag("--strip-newline", "Leave out one line end at the end of the input, as echo and editors add.");
        var deterministic = Options.Flag("--deterministic", "Give equal values the same ciphertext, as a Deterministic field does.");
        var compress = Options.Flag("--compress", "Compress the value first.");
        var padTo = CommonOptions.Count("--pad-to", "Pad the value to a multiple of this many bytes.");
        var suite = Options.Choice("--suite", "The cipher.", CipherSuite.AesGcm);
        var format = Options.Choice("--format", "The text form, or a spelling of the binary form.", StoredFormat.Text);
        var command = new ToolCommand(
            "encrypt",
            "Encrypt standard input, a final newline included, and print the stored value.",
            "encrypted-fields value encrypt --field Patient.Notes < notes.txt",
            "encrypted-fields value encrypt --field Patient.Ssn --bind integer:42 --strip-newline < ssn.txt"
        )
        {
            _field,
            type,
            strip,
            _bind,
            deterministic,
            compress,
            padTo,
            suite,
            format,
        };
        return _access
            .AddTo(command)
            .Does(parsed =>
            {
                var kind = KindOf(parsed, type) ?? ValueKind.Text;
                var binding = Binding(parsed);
                var options = FieldOptions(parsed) with
                {
                    Deterministic = parsed.GetValue(deterministic),
                    Compress = parsed.GetValue(compress),
                    PadTo = parsed.GetValue(padTo) ?? 0,
                    Suite = parsed.GetValue(suite),
                };
                var input = shell.ReadInput(EncryptedField.MaxValueSize);
                var lineEnd = LineEndSize(input, kind);
                var encrypt = Declared(() =>
                    kind.Prepare(parsed.GetRequiredValue(_field), options, parsed.GetValue(strip) ? input[..^lineEnd] : input, binding)
                );

                using var keyring = _access.Open(parsed);
                var output = parsed.GetValue(format);
                shell.WriteOutput(
                    encrypt(keyring, output != StoredFormat.Text),
                    output == StoredFormat.Text ? BinaryFormat.Binary : (BinaryFormat)output
                );
                CryptographicOperations.ZeroMemory(input);
                if (kind == ValueKind.Text && lineEnd > 0 && !parsed.GetValue(strip))
                {
                    shell.Terminal.Say($"The input's final newline is part of the value. To leave it out, add {strip.Name}.");
                }

                return ExitCode.Success;
            });
    }

    private Command Decrypt()
    {
        var type = Options.Text("--type", "type", "Fail unless the value has this type.");
        var format = BinaryOutput.FormatOption(BinaryFormat.Binary);
        var command = new ToolCommand(
            "decrypt",
            "Decrypt the stored value on standard input. Text and bytes come out exactly, with no newline added.",
            "encrypted-fields value decrypt --field Patient.Notes < stored.txt"
        )
        {
            _field,
            type,
            _bind,
            format,
        };
        return _access
            .AddTo(command)
            .Does(parsed =>
            {
                var asked = KindOf(parsed, type);
                var binding = Binding(parsed);
                var stored = StoredValue.Read(shell);
                using var keyring = _access.Open(parsed);
                try
                {
                    var kind = asked ?? ValueKind.In(stored.Header) ?? ValueKind.Text;
                    var value = Declared(() =>
                        kind.Decrypt(keyring, parsed.GetRequiredValue(_field), FieldOptions(parsed), stored.Form, binding)
                    );
                    shell.WriteOutput(value, parsed.GetValue(format));
                    CryptographicOperations.ZeroMemory(value);
                    return ExitCode.Success;
                }
                catch (DecryptionException error) when (Advice(error, stored.Header) is { } advice)
                {
                    throw new ToolException(advice, error);
                }
            });
    }

    private Command Inspect()
    {
        var json = CommonOptions.Json();
        var field = Options.Text("--field", "name", "Also tell whether the value appears to be this field's.");
        var command = new ToolCommand(
            "inspect",
            "Show the header of the stored value on standard input. It needs no key, and proves nothing.",
            "encrypted-fields value inspect < stored.txt"
        )
        {
            field,
            json,
        };
        return command.Does(parsed =>
        {
            var header = StoredValue.Read(shell).Header;
            var facts = new Dictionary<string, object>
            {
                ["key"] = header.KeyId.ToString(),
                ["suite"] = Options.NameOf(header.Suite),
                ["type"] = ValueKind.In(header)?.Name ?? header.TypeName,
                ["deterministic"] = header.IsDeterministic,
                ["compressed"] = header.IsCompressed,
                ["padded"] = header.IsPadded,
                ["bound"] = header.IsBound,
                ["supported"] = header.IsSupported,
            };
            if (parsed.GetValue(field) is { } name)
            {
                facts["matchesField"] = header.MatchesName(name);
            }

            if (parsed.GetValue(json))
            {
                shell.Terminal.PrintJson(facts);
            }
            else
            {
                shell.Terminal.PrintTable(["Header", "Value"], facts.Select(fact => new[] { fact.Key, ForTable(fact.Value) }));
            }

            return ExitCode.Success;
        });
    }

    private static object ForTable(object fact) =>
        fact switch
        {
            true => "yes",
            false => "no",
            _ => fact,
        };

    private static int LineEndSize(byte[] input, ValueKind kind)
    {
        var encoding =
            kind == ValueKind.Text && TextFile.Detect(input) is { Preamble.IsEmpty: false } marked ? marked : System.Text.Encoding.UTF8;
        return Array.Find([encoding.GetBytes("\r\n"), encoding.GetBytes("\n")], end => input.AsSpan().EndsWith(end))?.Length ?? 0;
    }

    // A field is declared from the command line alone.
    private static T Declared<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (FieldConfigurationException error)
        {
            throw new UsageException(error.Message);
        }
    }

    private EncryptedFieldOptions FieldOptions(ParseResult parsed) => new() { BindTo = parsed.Has(_bind) ? _bind.Name : null };

    private Binding Binding(ParseResult parsed) =>
        (parsed.GetValue(_bind) ?? []).Aggregate(default(Binding), (binding, part) =>
            part.Split(':', 2) is [var name, var value] && ValueKind.Named(name) is { CanBind: true } kind
                ? kind.Bind(binding, value)
                : throw new UsageException(
                    $"{_bind.Name} takes a type and a value, such as integer:42, string:A17 or guid:0f8fad5b-d9cb-469f-a165-70867728950e."
                )
        );
}
