using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields;

/// <summary>Stores a property encrypted. Null stays null; every other value becomes an authenticated ciphertext.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class EncryptedAttribute : Attribute
{
    /// <summary>
    /// Adds a blind index, so that the field can be searched for equality. The index shows which rows are equal.
    /// </summary>
    public bool Searchable { get; set; }

    /// <summary>
    /// Lets LINQ sort, compare, match and sum the field. Such a query decrypts its candidates in the process. Nothing more is stored.
    /// </summary>
    public bool Scannable { get; set; }

    /// <summary>
    /// Adds a column that narrows a scan: the first so many characters of text, up to 16, or a number or a date's day divided by this.
    /// It shows which rows share a bucket. Needs <see cref="Scannable"/>.
    /// </summary>
    public int BucketSize { get; set; }

    /// <summary>The culture, such as <c>de-DE</c>, in whose order a scan puts text. Needs <see cref="Scannable"/> and a string.</summary>
    public string? Culture { get; set; }

    /// <summary>
    /// Makes searches, scans and unique indexes ignore case. Needs a string, and <see cref="Searchable"/> or <see cref="Scannable"/>.
    /// </summary>
    public bool IgnoreCase { get; set; }

    /// <summary>
    /// An <see cref="INormalizer"/> applied before indexing or comparing; the stored value is kept as it is. Needs
    /// <see cref="Searchable"/> or <see cref="Scannable"/>.
    /// </summary>
    [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicParameterlessConstructor)]
    public Type? Normalizer { get; set; }

    /// <summary>
    /// Gives equal values equal ciphertexts, for searching, grouping and joining. Anyone who reads the column sees which
    /// rows are equal.
    /// </summary>
    public bool Deterministic { get; set; }

    /// <summary>
    /// Compresses the value first. The length then says something about the content, so avoid it where an attacker writes
    /// part of the value.
    /// </summary>
    public bool Compress { get; set; }

    /// <summary>Pads the value to a multiple of this many bytes, up to 65,536, to hide its exact length.</summary>
    public int PadTo { get; set; }

    /// <summary>The cipher for new values. Values under any suite can be read.</summary>
    public CipherSuite Suite { get; set; } = CipherSuite.AesGcm;

    /// <summary>Whether the column is text or binary.</summary>
    public FieldStorage Storage { get; set; }

    /// <summary>
    /// The name that keys are derived from, by default <c>Type.Property</c>. Pin it to rename the class or property
    /// freely.
    /// </summary>
    public string? Name { get; set; }

    /// <summary>Names that the field had before. Values written under them can still be read.</summary>
    public string[]? PreviousNames { get; set; }

    /// <summary>
    /// The key properties that tie a value to its row, comma-separated and in order. A value copied to another row cannot
    /// be read.
    /// </summary>
    public string? BindTo { get; set; }

    /// <summary>Also reads values written before <see cref="BindTo"/> was set. Remove it once every row is rewritten.</summary>
    public bool AllowUnbound { get; set; }

    /// <summary>
    /// Stores new values <b>unbound</b>, while bound ones still read. It is the first step in adding <see cref="BindTo"/>
    /// on several servers, and the way to remove it. Needs <see cref="AllowUnbound"/>.
    /// </summary>
    public bool WriteUnbound { get; set; }

    /// <summary>The kind of <see cref="KeyOwnerAttribute">owner</see> whose own key encrypts the value, so that it can be erased.</summary>
    public string? KeyPer { get; set; }

    /// <summary>What an erased value reads as: a constant, or its invariant text. Needs <see cref="KeyPer"/>.</summary>
    public object? WhenErased { get; set; }

    /// <summary>
    /// Also reads values under the keyring's key, from before <see cref="KeyPer"/>. Remove it once every row is rewritten.
    /// </summary>
    public bool AllowSharedKey { get; set; }

    /// <summary>
    /// Stores new values under the keyring's key, while those under owners' keys still read. It is the first step in adding
    /// <see cref="KeyPer"/> on several servers, and the way to remove it. Needs <see cref="AllowSharedKey"/>.
    /// </summary>
    public bool WriteSharedKey { get; set; }

    /// <summary>Reports each query that reads the field to the handler of <c>AuditEncryptedReads</c>. Nothing more is stored.</summary>
    public bool Audit { get; set; }

    /// <summary>Also reads values that are not encrypted yet. Remove it once every row is rewritten.</summary>
    public bool AllowPlaintext { get; set; }

    /// <summary>
    /// Stores new values <b>unencrypted</b>, while encrypted ones still read. It is the first step in adopting a column
    /// on several servers, and the way to decrypt one for good. Needs <see cref="AllowPlaintext"/>.
    /// </summary>
    public bool WritePlaintext { get; set; }

    /// <summary>
    /// The column that holds the values which are not encrypted yet, such as a <c>decimal</c> one that old servers still use. The
    /// property itself maps to a new column. Remove it once every row is rewritten. Needs <see cref="AllowPlaintext"/>.
    /// </summary>
    public string? PlaintextColumn { get; set; }

    /// <summary>
    /// A <c>JsonSerializerContext</c> that describes the type, for a value stored as JSON. Trimmed and Native AOT programs
    /// need it.
    /// </summary>
    [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicProperties)]
    public Type? JsonContext { get; set; }

    /// <summary>The same settings as options.</summary>
    public EncryptedFieldOptions ToOptions() =>
        new()
        {
            Searchable = Searchable,
            Scannable = Scannable,
            BucketSize = BucketSize,
            Culture = Culture,
            IgnoreCase = IgnoreCase,
            Normalizer = Normalizer,
            Deterministic = Deterministic,
            Compress = Compress,
            PadTo = PadTo,
            Suite = Suite,
            Storage = Storage,
            Name = Name,
            PreviousNames = PreviousNames ?? [],
            BindTo = BindTo,
            AllowUnbound = AllowUnbound,
            WriteUnbound = WriteUnbound,
            KeyPer = KeyPer,
            WhenErased = WhenErased,
            AllowSharedKey = AllowSharedKey,
            WriteSharedKey = WriteSharedKey,
            Audit = Audit,
            AllowPlaintext = AllowPlaintext,
            WritePlaintext = WritePlaintext,
            PlaintextColumn = PlaintextColumn,
            JsonContext = JsonContext,
        };
}
