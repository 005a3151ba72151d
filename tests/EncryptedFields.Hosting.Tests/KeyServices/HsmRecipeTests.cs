using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Net.Pkcs11Interop.Common;
using Net.Pkcs11Interop.HighLevelAPI;

namespace EncryptedFields.Hosting.Tests;

/// <summary>The recipe in the docs, on SoftHSM. A process loads the module once, so this is one test.</summary>
public sealed class HsmRecipeTests : IDisposable
{
    private const string Module = "/usr/lib/softhsm/libsofthsm2.so";
    private const string Pin = "only-for-this-test";

    private readonly App _app = new() { Settings = { ["Key"] = "" } };

    public void Dispose() => _app.Dispose();

    [SkippableFact]
    public async Task A_key_that_cannot_be_exported_opens_the_keyring()
    {
        Skip.IfNot(File.Exists(Module), "SoftHSM is missing. Install it with: apt-get install softhsm2");
        await MakeToken();
        var (module, pin) = (Module, Pin);

        // Pkcs11Interop asks for libdl.so, which glibc no longer has. Do this once in a process.
        NativeLibrary.SetDllImportResolver(typeof(Pkcs11InteropFactories).Assembly, (name, _, _) =>
            name == "libdl" && OperatingSystem.IsLinux() ? NativeLibrary.Load("libdl.so.2") : 0
        );
        var factories = new Pkcs11InteropFactories();
        using var library = factories.Pkcs11LibraryFactory.LoadPkcs11Library(factories, module, AppType.MultiThreaded);
        var token = library.GetSlotList(SlotsType.WithTokenPresent).Single(slot => slot.GetTokenInfo().Label == "clinic");
        var protector = new Pkcs11Protector(token, pin, "master-1");

        protector.CreateKey();
        _app.Configure = builder => builder.AddEncryptedFields<Clinic>(options => options.Protector = protector);
        await _app.DeployAsync("a");
        var next = new Pkcs11Protector(token, pin, "master-2");
        MovesToANewKey(protector, next);
        _app.Configure = builder => builder.AddEncryptedFields<Clinic>(options => options.Protector = next);
        Assert.Equal("0@example.com", _app.Use((Clinic db) => db.Patients.Single().Email));

        CannotExport(token, "master-2");
        RefusesWhatIsWrong(token, next);
    }

    private static void CannotExport(ISlot token, string label)
    {
        using var session = token.OpenSession(SessionType.ReadWrite);
        session.Login(CKU.CKU_USER, Pin);
        var (attribute, mechanism) = (session.Factories.ObjectAttributeFactory, session.Factories.MechanismFactory);
        var key = session.FindAllObjects([attribute.Create(CKA.CKA_LABEL, label)]).Single();
        var wrapper = session.GenerateKey(
            mechanism.Create(CKM.CKM_AES_KEY_GEN),
            [attribute.Create(CKA.CKA_VALUE_LEN, 32UL), attribute.Create(CKA.CKA_WRAP, true)]
        );

        Assert.True(session.GetAttributeValue(key, [CKA.CKA_VALUE]).Single().CannotBeRead);
        Assert.True(session.GetAttributeValue(key, [CKA.CKA_NEVER_EXTRACTABLE]).Single().GetValueAsBool());
        Assert.Equal(CKR.CKR_KEY_UNEXTRACTABLE, Refusal(() => session.WrapKey(mechanism.Create(CKM.CKM_AES_KEY_WRAP), wrapper, key)));
        Assert.Equal(
            CKR.CKR_ATTRIBUTE_READ_ONLY,
            Refusal(() => session.SetAttributeValue(key, [attribute.Create(CKA.CKA_EXTRACTABLE, true)]))
        );
        Assert.Equal(
            CKR.CKR_ATTRIBUTE_READ_ONLY,
            Refusal(() => session.SetAttributeValue(key, [attribute.Create(CKA.CKA_SENSITIVE, false)]))
        );

        static CKR Refusal(Action action) => Assert.Throws<Pkcs11Exception>(action).RV;
    }

    private static void RefusesWhatIsWrong(ISlot token, Pkcs11Protector protector)
    {
        var secret = RandomNumberGenerator.GetBytes(32);
        var slot = protector.Wrap(secret);
        var damaged = slot.Data.ToArray();
        damaged[20] ^= 1;

        Parallel.For(0, 4, _ => Assert.Equal(secret, protector.Unwrap(slot)));
        Assert.Null(new Pkcs11Protector(token, Pin, "master-1").Unwrap(slot));
        Assert.Contains("C_Decrypt", Failure(() => protector.Unwrap(new(slot.Kind, slot.Parameters, damaged))));
        Assert.Contains("CKR_PIN_INCORRECT", Failure(() => new Pkcs11Protector(token, "wrong", "master-2").Unwrap(slot)));
        Assert.Contains("has no key", Failure(() => new Pkcs11Protector(token, Pin, "missing").Wrap(secret)));
        Assert.Contains("already has a key", Failure(protector.CreateKey));

        static string Failure(Action action) => Assert.Throws<KeyringException>(action).Message;
    }

    // The module reads the process's own environment, which .NET does not change.
    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetNativeVariable(byte[] name, byte[] value, int overwrite);

    private void MovesToANewKey(Pkcs11Protector old, Pkcs11Protector next)
    {
        next.CreateKey();
        using var keyring = Keyring.Open(_app.KeyringPath, old);
        var oldSlot = keyring.Slots.Single().Id;
        keyring.AddSlot(next);
        keyring.RemoveSlot(oldSlot);
        keyring.Rekey([next]);
        Assert.Throws<KeyringException>(() => Keyring.Open(_app.KeyringPath, old));
    }

    private async Task MakeToken()
    {
        var settings = Path.Join(_app.Folder, "softhsm2.conf");
        File.WriteAllText(settings, $"directories.tokendir = {Directory.CreateDirectory(Path.Join(_app.Folder, "tokens")).FullName}\n");
        Assert.Equal(0, SetNativeVariable([.. "SOFTHSM2_CONF\0"u8], Encoding.UTF8.GetBytes($"{settings}\0"), 1));
        using var process = Process.Start(
            new ProcessStartInfo("softhsm2-util", ["--init-token", "--free", "--label", "clinic", "--so-pin", Pin, "--pin", Pin])
            {
                Environment = { ["SOFTHSM2_CONF"] = settings },
                RedirectStandardOutput = true,
            }
        );
        await process.WaitForExitAsync();
        Assert.Equal(0, process.ExitCode);
    }
}
