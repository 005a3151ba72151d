namespace EncryptedFields;

/// <summary>A scalar, list or mapping as it is written. An alias is the very node that it names.</summary>
internal sealed class YamlNode
{
    /// <summary>Where it starts, or where its name does.</summary>
    public required int Line { get; init; }

    /// <summary>
    /// Without its <c>!</c> or the standard prefix, so that <c>!binary</c> and <c>!!binary</c> are one. Null if there is none.
    /// </summary>
    public string? Tag { get; init; }

    public string? Text { get; init; }

    /// <summary>Whether it is a scalar without quotes or a tag, whose text gives its type.</summary>
    public bool IsPlain { get; init; }

    public List<YamlNode>? Items { get; init; }

    /// <summary>With merges applied.</summary>
    public OrderedDictionary<string, YamlNode>? Members { get; init; }

    public bool IsNull => IsPlain && YamlScalars.IsNull(Text!);

    public bool IsBinary => Tag == "binary";

    /// <summary>The text, less the colon of a Ruby symbol.</summary>
    public string? Name => IsPlain && Text is [':', _, ..] ? Text[1..].Trim('"') : Text;
}
