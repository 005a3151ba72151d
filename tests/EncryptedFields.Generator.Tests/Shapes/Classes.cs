#nullable enable
using EncryptedFields;

#pragma warning disable CA1050, CA1716, CS1591, CS8981 // Users' types break these rules too.

public partial class InGlobalNamespace
{
    [Encrypted]
    public partial string? Secret { get; set; }
}

namespace Shapes.Other.@namespace
{
    public partial class Patient
    {
        [Encrypted]
        public partial int Notes { get; set; }
    }

    public class patient
    {
        [Encrypted]
        public int Notes { get; set; }
    }

    public partial class @class
    {
        public int @int { get; set; }

        public int @field { get; set; }

        [Encrypted(BindTo = "int, field")]
        public partial string? @event { get; set; }

        [Encrypted]
        public partial string? value { get; set; } = "initial";
    }
}

namespace Shapes
{
    public enum Ward : byte
    {
        North,
        South,
    }

    public sealed class Trimming : INormalizer
    {
        public string Normalize(string value) => value.Trim();
    }

    public partial class Patient
    {
        public Guid Id { get; set; }

        [Encrypted]
        public string? Notes { get; set; }

        [Encrypted]
        public byte[]? Scan { get; set; }

        [Encrypted(Storage = FieldStorage.Text)]
        public byte[]? Photo { get; set; }

        [Encrypted(Storage = FieldStorage.Binary)]
        public Ward? Ward { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial string? Ssn { get; set; }
    }

    public partial class Patient
    {
        [Encrypted(
            Searchable = true,
            IgnoreCase = true,
            Normalizer = typeof(Trimming),
            Compress = true,
            PadTo = 32,
            AllowPlaintext = true,
            Suite = CipherSuite.AesCbcHmac,
            Name = "a \"b\" \\ {c}\n\u2028*/ \U0001F600",
            PreviousNames = ["Old.\"One\"", "Old.Two"]
        )]
        public string Email { get; set; } = "";

        [Encrypted(Name = null, PreviousNames = null)]
        public partial List<string> Allergies { get; set; } = [];

        [Encrypted(BindTo = nameof(Id))]
        public partial string? Insurer { get; set; } = "none";

        [Encrypted(BindTo = nameof(Id))]
        public partial int Visits { get; set; }
    }

    public sealed partial class Modifiers
    {
        [Encrypted]
        public required partial string Required { get; init; }

        [Encrypted]
        public partial decimal Pay { get; private set; }

        [Encrypted]
        internal partial Hidden Internal { get; set; }

        [Encrypted]
        private partial (int Low, string? High) Range { get; set; }

        public int Raise(decimal amount)
        {
            Pay += amount;
            Range = (Range.Low + 1, null);
            return Range.Low;
        }

        internal enum Hidden
        {
            None,
        }
    }

    public partial class HandWritten
    {
        [Encrypted]
        public partial string? Secret { get; set; }

        public partial string? Secret
        {
            get => field;
            set => field = value?.Trim();
        }
    }

    public partial class TextKeyed
    {
        public string? Id { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial string? Secret { get; set; }
    }

    public struct Money
    {
        [Encrypted]
        public decimal Amount { get; set; }
    }

    public partial class Box<T>
        where T : notnull
    {
        [Encrypted]
        public partial T? Content { get; set; }
    }

    public partial class Box
    {
        [Encrypted]
        public partial string? Content { get; set; }
    }

    public static partial class Outer<TKey>
        where TKey : struct, IEquatable<TKey>
    {
        public partial class Inner<TValue>
            where TValue : class?, new()
        {
            public TKey Id { get; set; }

            [Encrypted]
            public TKey? Other { get; set; }

            [Encrypted(BindTo = nameof(Id))]
            public partial TValue? Value { get; set; }
        }
    }

    public partial struct Host
    {
        private interface IPrivate;

        public static string? RoundTrip(Keyring keyring, string value) =>
            new Guest<Marker>
            {
                EncryptedSecret = new Guest<Marker> { Secret = value }
                    .UseKeyring(keyring)
                    .EncryptedSecret,
            }
                .UseKeyring(keyring)
                .Secret;

        private sealed class Marker : IPrivate;

        private sealed partial class Guest<T>
            where T : IPrivate
        {
            [Encrypted]
            public partial string? Secret { get; set; }
        }
    }

    public abstract partial class Person
    {
        public long Id { get; set; }

        [Encrypted]
        public virtual partial string? Name { get; protected internal set; }

        [Encrypted]
        public partial string? Code { get; set; }

        public abstract string? Title { get; set; }
    }

    public abstract class Staff : Person;

    public sealed partial class Doctor : Staff
    {
        [Encrypted]
        public override partial string? Name { get; protected internal set; }

        [Encrypted]
        public new partial int Code { get; set; }

        [Encrypted]
        public override partial string? Title { get; set; }

        [Encrypted(BindTo = nameof(Id))]
        public partial string? Licence { get; set; }
    }

    public partial record Retiring
    {
        [Obsolete("Gone.", error: true)]
        public int Key { get; set; }

        [Obsolete("Going.", DiagnosticId = "OLD001")]
        [Encrypted(BindTo = "Key")]
        public partial string? Going { get; set; } = "";

        [Obsolete("Gone.", error: true)]
        [Encrypted]
        public partial string? Gone { get; set; } = "";
    }
}
