using EncryptedFields.EntityFrameworkCore.Inventory;

namespace EncryptedFields;

/// <summary>What one context encrypts, how, and with which keys. It holds no value of any row, and no secret.</summary>
public sealed class EncryptionInventory
{
    internal EncryptionInventory(string context, IReadOnlyList<InventoryColumn> columns) => (Context, Columns) = (context, columns);

    /// <summary>The name of the context's class.</summary>
    public string Context { get; }

    /// <summary>Whether the model calls <c>RequireEncryptionChoice</c>.</summary>
    public bool RequiresChoice { get; internal init; }

    /// <summary>Every mapped column and JSON member, by table and name. Properties that share one have an entry each.</summary>
    public IReadOnlyList<InventoryColumn> Columns { get; }

    /// <summary>The keyring's keys, any others that rows name, and those of the key store's keyring. Null if not asked for.</summary>
    public IReadOnlyList<InventoryKey>? Keys { get; internal init; }

    /// <summary>The encrypted fields whose rows still hold plaintext or an old format. Null if the keys were not asked for.</summary>
    public IReadOnlyList<string>? UnconvertedFields { get; internal init; }

    /// <summary>A document for people. It has no count and no age, so it changes only with the model, the keys or their use.</summary>
    public string ToMarkdown() => InventoryMarkdown.Write([this]);

    /// <summary>The same as <see cref="ToMarkdown"/>, for programs.</summary>
    public string ToJson() => InventoryJson.Write([this]);
}
