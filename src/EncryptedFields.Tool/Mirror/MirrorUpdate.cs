using System.Security.Cryptography;

namespace EncryptedFields.Tool.Mirror;

internal sealed record UpdateOptions(
    bool Force = false,
    bool DryRun = false,
    bool ReadableNames = false,
    bool Repair = false,
    bool Rewrite = false
);

internal enum ChangeKind
{
    Add,
    Change,
    Remove,
}

/// <summary>Brings a mirror up to date: new objects first, then the manifest, and only then is anything deleted.</summary>
internal sealed class MirrorUpdate(MirrorFolder mirror, string sourcePath, UpdateOptions options, Report report)
{
    private const int Attempts = 3;

    private readonly string _source = MirrorFolder.Resolve(sourcePath);
    private long _done;
    private long _total;

    /// <summary>Gives the files and links that differ from the mirror's.</summary>
    public List<(ChangeKind Kind, string Path)> Run()
    {
        CheckPlaces();
        mirror.Open(toWrite: !options.DryRun, mayBeNew: true);
        var manifest = mirror.Manifest ?? new(0, options.ReadableNames, mirror.NewKey(), []);
        if (options.ReadableNames && !manifest.HasReadableNames)
        {
            throw new ToolException($"The mirror '{mirror.Root}' has encrypted names. For readable ones, make a new mirror.");
        }

        var objects = new ObjectStore(mirror, manifest);
        var present = objects.List();
        var entries = new SourceScan(_source, report).Run(manifest.Entries);
        var earlier = manifest.Entries.ToDictionary(entry => entry.Path);
        var pending = FindFilesToRead(entries, earlier, objects, present);

        CheckRemovals(manifest.Entries, entries);
        if (options.DryRun)
        {
            return Changes(earlier, entries);
        }

        var isNew = mirror.Manifest is null;
        mirror.BeginWriting();
        if (isNew)
        {
            // The secret is saved first, so that the next update knows the objects of a killed one.
            mirror.Save(manifest, report);
        }

        StoreAll(pending, objects, earlier, entries);
        if (
            !mirror.AreCopiesCurrent
            || entries.Count != earlier.Count
            || entries.Values.Any(entry => entry != earlier.GetValueOrDefault(entry.Path))
        )
        {
            objects.Flush();
            mirror.Save(
                manifest with
                {
                    Generation = manifest.Generation + 1,
                    Entries = [.. entries.Values.OrderBy(entry => entry.Path, StringComparer.Ordinal)],
                },
                report
            );
        }

        present.UnionWith(objects.Written);
        present.ExceptWith(entries.Values.Where(entry => entry.Content is not null).Select(objects.PathOf));
        DeleteUnused(present, objects, entries);
        return Changes(earlier, entries);
    }

    /// <summary>
    /// The files that must be read, each with the stored content that may still be its own. An unchanged file gets its earlier
    /// entry back in <paramref name="entries"/>.
    /// </summary>
    private List<(Entry File, Content? Reusable)> FindFilesToRead(
        Dictionary<string, Entry> entries,
        Dictionary<string, Entry> earlier,
        ObjectStore objects,
        HashSet<string> present
    )
    {
        var pending = new List<(Entry File, Content? Reusable)>();
        foreach (var file in entries.Values.Where(entry => entry is { Kind: EntryKind.File, Content: null }).ToList())
        {
            var old = earlier.GetValueOrDefault(file.Path);
            if (old is null || !CanReuse(old, file))
            {
                pending.Add((file, null));
            }
            else if (old.Status == file.Status)
            {
                entries[file.Path] = old;
            }
            else
            {
                pending.Add((file, old.Content));
            }
        }

        return pending;

        bool CanReuse(Entry old, Entry file) =>
            old.Content is not null
            && old.Status.Size == file.Status.Size
            && !options.Rewrite
            && present.Contains(objects.PathOf(old))
            && (!options.Repair || IsWhole(old, objects));
    }

    private static List<(ChangeKind Kind, string Path)> Changes(Dictionary<string, Entry> earlier, Dictionary<string, Entry> entries)
    {
        var changes = earlier.Values.Where(entry => IsRemoved(entry, entries)).Select(entry => (ChangeKind.Remove, entry.Path)).ToList();
        var changed = entries.Values.Where(entry => entry.Kind != EntryKind.Folder && entry != earlier.GetValueOrDefault(entry.Path));
        foreach (var entry in changed)
        {
            var existed = earlier.GetValueOrDefault(entry.Path) is { Kind: not EntryKind.Folder };
            changes.Add((existed ? ChangeKind.Change : ChangeKind.Add, entry.Path));
        }

        return changes;
    }

    private static bool IsRemoved(Entry old, Dictionary<string, Entry> entries) =>
        old.Kind != EntryKind.Folder && entries.GetValueOrDefault(old.Path) is null or { Kind: EntryKind.Folder };

    // A second write within one tick of the file system's clock leaves the times alone, so a file is read only once that tick is over.
    private static TimeSpan TickOf(FileStatus status)
    {
        var time = status.Changed == 0 ? status.Modified : status.Changed;
        var hasWholeSeconds = time % TimeSpan.TicksPerSecond == 0;
        return TimeSpan.FromMilliseconds(hasWholeSeconds ? 2000 : 25);
    }

    // By id rather than by path, since a file system may list a name in another case or Unicode form than it was given.
    private void DeleteUnused(HashSet<string> others, ObjectStore objects, Dictionary<string, Entry> entries)
    {
        if (others.Count == 0)
        {
            return;
        }

        var used = entries.Values.Select(entry => entry.Content?.Id).ToHashSet();
        var unused = others.Where(path => objects.OwnIdOf(path) is { } id && !used.Contains(id)).ToList();
        for (var i = 0; i < unused.Count; i++)
        {
            report.Step("Removing", i, unused.Count);
            objects.Delete(unused[i]);
        }
    }

    private void CheckPlaces()
    {
        if (!Directory.Exists(_source))
        {
            throw new ToolException($"There is no folder at '{_source}'. Check the path, and that its disk is mounted.");
        }

        if (MirrorFolder.Contains(_source, mirror.Root) || MirrorFolder.Contains(mirror.Root, _source))
        {
            throw new ToolException($"Of the source '{_source}' and the mirror '{mirror.Root}', one is inside the other. Keep them apart.");
        }
    }

    private void CheckRemovals(IReadOnlyList<Entry> earlier, Dictionary<string, Entry> entries)
    {
        var removed = earlier.Count(entry => IsRemoved(entry, entries));
        var files = earlier.Count(entry => entry.Kind != EntryKind.Folder);
        var looksLikeMistake = entries.Count == 0 || removed > files / 2;
        if (!looksLikeMistake || options.Force)
        {
            return;
        }

        var cause =
            entries.Count == 0
                ? $"The source '{_source}' is empty, or all of it is ignored or unreadable."
                : $"The update would remove {removed} of the mirror's {files} files.";
        var message = $"{cause} Check the source, and add --force if that is meant.";
        if (!options.DryRun)
        {
            throw new ToolException(message);
        }

        report.Problem(message);
    }

    private bool IsWhole(Entry file, ObjectStore objects)
    {
        try
        {
            objects.Read(file, Stream.Null, _ => report.Cancellation.ThrowIfCancellationRequested());
            return true;
        }
        catch (Exception error) when (Report.IsOfOneEntry(error))
        {
            return false;
        }
    }

    private void StoreAll(
        List<(Entry File, Content? Reusable)> pending,
        ObjectStore objects,
        Dictionary<string, Entry> earlier,
        Dictionary<string, Entry> entries
    )
    {
        if (pending.Count == 0)
        {
            return;
        }

        _total = pending.Sum(item => item.File.Status.Size);
        Thread.Sleep(pending.Max(item => TickOf(item.File.Status)));
        foreach (var (file, reusable) in pending)
        {
            Advance(0);
            try
            {
                entries[file.Path] = Store(file, reusable, objects);
            }
            catch (Exception error) when (Report.IsOfOneEntry(error))
            {
                report.Problem($"Cannot store '{file.Path}', so the mirror keeps what it had of it: {error.Message}");
                entries.Remove(file.Path);
                if (earlier.TryGetValue(file.Path, out var old))
                {
                    var keptEntries =
                        old.Kind == EntryKind.Folder ? earlier.Values.Where(entry => Entry.IsWithin(entry.Path, old.Path)) : [old];
                    foreach (var kept in keptEntries)
                    {
                        entries[kept.Path] = kept;
                    }
                }
            }
        }
    }

    private Entry Store(Entry file, Content? reusable, ObjectStore objects)
    {
        var path = Path.Join(_source, file.Path);
        for (var attempt = 1; ; attempt++)
        {
            var content = reusable;
            using (var source = file.Status.Size == 0 ? Stream.Null : MirrorFolder.OpenFile(path))
            {
                if (
                    content is null
                    || !CryptographicOperations.FixedTimeEquals(ObjectStore.Copy(source, Stream.Null, Advance), content.Hash.Span)
                )
                {
                    _total += source.Position;
                    source.Position = 0;
                    content = objects.Write(file.Path, source, Advance);
                }
            }

            var now = FileStatus.Of(path);
            if (now == file.Status)
            {
                return file with { Content = content };
            }

            if (now is not { Kind: EntryKind.File } status || attempt >= Attempts)
            {
                throw new IOException("It kept changing while it was read. Update again when it is at rest.");
            }

            file = file with { Status = status };
            _total += file.Status.Size;
            Thread.Sleep(TickOf(file.Status));
        }
    }

    private void Advance(int bytes)
    {
        _done += bytes;
        report.Step("Encrypting", _done, _total);
    }
}
