namespace EncryptedFields;

/// <summary>Which keys a database's values are under.</summary>
public sealed class EncryptionStatus
{
    internal EncryptionStatus(IReadOnlyList<FieldStatus> fields) => Fields = fields;

    /// <summary>An entry for each field in each table or view that holds it.</summary>
    public IReadOnlyList<FieldStatus> Fields { get; }

    /// <summary>The rows of the owners' key store under each key of its keyring. Empty without one, or if the count was limited.</summary>
    public IReadOnlyDictionary<KeyId, long> KeyStoreRowsByKey { get; internal init; } = new Dictionary<KeyId, long>();

    /// <summary>Whether only the rows of one owner, or those that the query filters show, were counted.</summary>
    public bool IsLimited { get; internal init; }

    /// <summary>Whether no value is <see cref="FieldStatus.Outdated"/>, and no row of the key store is under a former key.</summary>
    public bool IsUpToDate => IsKeyStoreUpToDate && Fields.All(status => status.Outdated == 0);

    internal bool IsKeyStoreUpToDate { get; init; } = true;

    /// <summary>A line for each field, and one for the key store.</summary>
    public override string ToString()
    {
        var store = string.Join(", ", KeyStoreRowsByKey.Select(count => $"{count.Value} rows under {count.Key}"));
        string?[] lines =
        [
            IsLimited ? "Limited to some rows." : null,
            .. Fields.Select(field => $"{field}"),
            store == "" ? null : $"Key store: {store}",
        ];
        return string.Join(Environment.NewLine, lines.OfType<string>());
    }
}

/// <summary>The counts of one field in one table. Nulls are not counted.</summary>
public sealed class FieldStatus
{
    internal FieldStatus(string member, string table, string column) => (Field, Table, Column) = (member, table, column);

    /// <summary>The field, such as <c>Patient.Ssn</c>.</summary>
    public string Field { get; }

    /// <summary>The table or view.</summary>
    public string Table { get; }

    /// <summary>The column. For a member of a JSON document, the document's.</summary>
    public string Column { get; }

    /// <summary>All values, encrypted or not.</summary>
    public long Values { get; internal set; }

    /// <summary>The ciphertexts under each data key, whether or not the keyring has it.</summary>
    public IReadOnlyDictionary<KeyId, long> ValuesByKey => ValueCounts;

    /// <summary>The ciphertexts under owners' keys. A header does not show whether that is its owner's newest.</summary>
    public long UnderOwnerKeys { get; internal set; }

    /// <summary>The marks that erasures have left. They are not among the <see cref="Values"/>.</summary>
    public long Erased { get; internal set; }

    /// <summary>The values with an index or a bucket under each index key.</summary>
    public IReadOnlyDictionary<KeyId, long> IndexesByKey => IndexCounts;

    /// <summary>The values that are neither our ciphertexts nor <see cref="Legacy"/>.</summary>
    public long Plaintext { get; internal set; }

    /// <summary>The values still in the format that <c>UseLegacyFormat</c> names.</summary>
    public long Legacy { get; internal set; }

    /// <summary>The values that lack an index or a bucket which their field asks for and a search would match.</summary>
    public long MissingIndexes { get; internal set; }

    /// <summary>
    /// The values that <c>ReencryptAsync</c> would write. A changed <c>PadTo</c> or a new <c>Compress</c> does not show in a
    /// header, and is not counted.
    /// </summary>
    public long Outdated { get; internal set; }

    /// <summary>How many buckets hold a value. Null without <c>BucketSize</c>. A bucket that awaits rebuilding is not counted.</summary>
    public long? Buckets { get; internal set; }

    /// <summary>The values in the fullest bucket, all of which a scan of it decrypts. Null without <c>BucketSize</c>.</summary>
    public long? LargestBucket { get; internal set; }

    internal Dictionary<KeyId, long> ValueCounts { get; } = [];

    internal Dictionary<KeyId, long> IndexCounts { get; } = [];

    /// <summary>The field and its counts.</summary>
    public override string ToString() =>
        $"{Field} in {Table}: {Values} values{string.Concat(ValueCounts.Select(count => $", {count.Value} under {count.Key}"))}, "
        + (UnderOwnerKeys + Erased == 0 ? "" : $"{UnderOwnerKeys} under owners' keys, {Erased} erased, ")
        + $"{Plaintext} plaintext, {Legacy} legacy, {MissingIndexes} without an index, {Outdated} outdated"
        + (Buckets is null ? "" : $", {Buckets} buckets with {LargestBucket} in the largest");
}

/// <summary>A key that has been retired.</summary>
public sealed class RetiredKey
{
    internal RetiredKey(KeyId id, string notice) => (Id, Notice) = (id, notice);

    /// <summary>The key.</summary>
    public KeyId Id { get; }

    /// <summary>What was checked, and what may still need the key.</summary>
    public string Notice { get; }

    /// <summary>The same as <see cref="Notice"/>.</summary>
    public override string ToString() => Notice;
}
