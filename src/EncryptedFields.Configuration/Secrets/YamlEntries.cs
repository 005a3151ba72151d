using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace EncryptedFields;

/// <summary>
/// Finds the entries of YAML. <see cref="YamlTree"/> gives the values and applies the limits; a second pass gives their places.
/// </summary>
internal sealed class YamlEntries(string text)
{
    private readonly Parser _parser = new(new StringReader(text));

    public static Entry Read(string text, string path)
    {
        var tree = YamlTree.Read(text, YamlDialect.Plain, (rest, line) => new SecretsException($"'{path}' {rest}", path, line));
        if (tree is null)
        {
            return new Entry
            {
                Members = [],
                IsFlow = false,
                Start = text.Length,
                End = text.Length,
            };
        }

        var reader = new YamlEntries(text);
        reader._parser.Consume<StreamStart>();
        reader._parser.Consume<DocumentStart>();
        return reader.Value(new Entry(), tree, 0);
    }

    // What an alias or a merge brings has no place of its own.
    private static Entry Inherited(Entry entry, JsonNode? value)
    {
        entry.IsShared = true;
        entry.Members = (value as JsonObject)
            ?.Select(member => Inherited(new Entry { Name = member.Key, Line = entry.Line }, member.Value))
            .ToList();
        entry.Json = entry.Members is null ? Entry.ToJson(value) : entry.Json;
        return entry;
    }

    private Entry Value(Entry entry, JsonNode? value, int nameEnd)
    {
        var first = _parser.Current!;
        entry.Start = (int)first.Start.Index;
        entry.End = (int)first.End.Index;
        if (_parser.TryConsume<MappingStart>(out var mapping))
        {
            entry.IsFlow = mapping.Style == MappingStyle.Flow;
            entry.IsShared = !mapping.Anchor.IsEmpty;
            entry.Members = [];
            Members(entry, (JsonObject)value!);
            return entry;
        }

        (entry.End, entry.IsShared) = Skip();
        if (first is AnchorAlias)
        {
            return Inherited(entry, value);
        }

        entry.Json = Entry.ToJson(value);
        if (
            first
            is SequenceStart { Style: SequenceStyle.Block }
                or Scalar { Style: ScalarStyle.Plain, Value: "", Tag.IsEmpty: true, Anchor.IsEmpty: true }
        )
        {
            // Neither starts on its name's line, so a replacement starts after the colon.
            var after = text.AsSpan(nameEnd).TrimStart(" \t");
            var hasColon = after.StartsWith(':');
            entry.Start = hasColon ? text.Length - after.Length + 1 : nameEnd;
            entry.Lead = hasColon ? " " : ": ";
            entry.End = first is Scalar ? entry.Start : entry.End;
        }

        return entry;
    }

    private void Members(Entry entry, JsonObject values)
    {
        while (_parser.TryConsume<Scalar>(out var name))
        {
            if (name is { Value: "<<", Style: ScalarStyle.Plain, Tag.IsEmpty: true })
            {
                entry.End = Skip().End;
                entry.IsShared = true;
                continue;
            }

            var member = new Entry
            {
                Name = name.Value,
                Line = (int)name.Start.Line,
                NameStart = (int)name.Start.Index,
                IsFlow = entry.IsFlow,
            };
            entry.Members!.Add(Value(member, values[name.Value], (int)name.End.Index));
            entry.End = member.End;
        }

        var end = _parser.Consume<MappingEnd>();
        entry.End = entry.IsFlow ? (int)end.Start.Index + 1 : entry.End;
        var written = entry.Members!.Select(member => member.Name).ToHashSet();
        entry.Members!.InsertRange(
            0,
            values
                .Where(value => !written.Contains(value.Key))
                .Select(value => Inherited(new Entry { Name = value.Key, Line = entry.Line }, value.Value))
        );
    }

    /// <summary>Passes over one value. The end of a block lies at whatever follows it, so only what is inside counts.</summary>
    private (int End, bool IsShared) Skip()
    {
        var end = 0;
        var isShared = false;
        var open = new Stack<bool>();
        do
        {
            var next = _parser.Consume<ParsingEvent>();
            isShared |= next is AnchorAlias or NodeEvent { Anchor.IsEmpty: false };
            if (next is SequenceStart or MappingStart)
            {
                open.Push(next is SequenceStart { Style: SequenceStyle.Flow } or MappingStart { Style: MappingStyle.Flow });
            }
            else if (next is Scalar or AnchorAlias)
            {
                end = text.AsSpan(0, (int)next.End.Index).TrimEnd(" \t\r\n").Length;
            }
            else if (open.Pop())
            {
                end = (int)next.Start.Index + 1;
            }
        } while (open.Count > 0);

        return (end, isShared);
    }
}
