namespace EncryptedFields;

/// <summary>Interpolates a root's values, then follows its imports. An instance serves one load.</summary>
internal sealed class SettingsResolver
{
    private const string ImportName = "__import__";
    private const int MaxChain = 32;
    private const int MaxRoots = 100;

    private readonly SettingsStore _store;
    private readonly CancellationToken _cancellation;
    private readonly ExpansionLimit _expansion = new();
    private readonly Interpolation _interpolation;
    private readonly Dictionary<string, Tree> _trees = [];
    private readonly Dictionary<string, Setting> _settings = [];
    private readonly List<string> _chain = [];

    public SettingsResolver(SettingsStore store, CancellationToken cancellation)
    {
        _store = store;
        _cancellation = cancellation;
        _interpolation = new(_expansion);
    }

    public async Task<IReadOnlyList<Setting>> ResolveAsync(string prefix)
    {
        var values = await BelowAsync(await ReadAsync(prefix).ConfigureAwait(false), prefix).ConfigureAwait(false);
        return [.. values.OrderBy(pair => pair.Key, StringComparer.Ordinal).Select(pair => pair.Value.At(prefix + pair.Key))];
    }

    private async Task<Tree> ReadAsync(string prefix)
    {
        if (_trees.TryGetValue(prefix, out var tree))
        {
            return tree;
        }

        if (_trees.Count > MaxRoots)
        {
            throw new SettingsException(
                $"The import '{_chain[^1]}' is past the limit of {MaxRoots} paths outside the root. Import a common parent instead."
            );
        }

        var paths = new SortedSet<string>(StringComparer.Ordinal);
        foreach (var setting in await _store.ReadAsync(SettingsTree.Root(prefix), _cancellation).ConfigureAwait(false))
        {
            var path = SettingsTree.Owner(setting.Path);
            if (!paths.Add(path))
            {
                throw new SettingsException(
                    $"The setting '{path}' is stored twice, once as {SettingsTree.ValueName}. Delete one of the two."
                );
            }

            // Trees may overlap, and every copy of a random value must be the same.
            if (!_settings.ContainsKey(path))
            {
                _settings[path] = _interpolation.Apply(setting.At(path));
            }
        }

        _trees[prefix] = new(prefix, paths);
        return _trees[prefix];
    }

    // What stands below a prefix, by relative key. A stored value beats an imported one, and a deeper import one above it.
    private async Task<Dictionary<string, Setting>> BelowAsync(Tree tree, string prefix)
    {
        var values = new Dictionary<string, Setting>();
        var imports = new List<Setting>();

        // '0' is the character after '/'.
        var candidates = tree.Paths.GetViewBetween(prefix, prefix[..^1] + '0');
        foreach (var path in candidates.Where(path => path.StartsWith(prefix, StringComparison.Ordinal)))
        {
            _expansion.Count(path, path.Length);
            if (path.EndsWith("/" + ImportName, StringComparison.Ordinal))
            {
                imports.Add(_settings[path]);
            }
            else
            {
                values[path[prefix.Length..]] = _settings[path];
            }
        }

        foreach (var import in imports.OrderByDescending(import => import.Path.Length))
        {
            var copied = await FollowAsync(tree, import, "").ConfigureAwait(false);
            if (copied.Count == 0)
            {
                throw new SettingsException(
                    $"The import '{import.Path}' names a path with no settings below it. "
                        + $"Give a path below '{SettingsTree.Root(tree.Prefix)}', or an absolute one that starts with /."
                );
            }

            Merge(import, import.Path[prefix.Length..^ImportName.Length], copied);
        }

        // An import further up may bring settings to this place too.
        var parent = prefix;
        while (parent.Length > tree.Prefix.Length)
        {
            parent = parent[..(parent.LastIndexOf('/', parent.Length - 2) + 1)];
            _expansion.Count(_chain[^1], parent.Length);
            if (tree.Paths.Contains(parent + ImportName) && !_chain.Contains(parent + ImportName))
            {
                var import = _settings[parent + ImportName];
                Merge(import, "", await FollowAsync(tree, import, prefix[parent.Length..]).ConfigureAwait(false));
            }
        }

        return values;

        void Merge(Setting import, string place, Dictionary<string, Setting> copied)
        {
            foreach (var (key, setting) in copied)
            {
                _expansion.Count(import.Path, place.Length + key.Length + setting.Value.Length);
                values.TryAdd(place + key, setting);
            }
        }
    }

    private async Task<Dictionary<string, Setting>> FollowAsync(Tree tree, Setting import, string part)
    {
        _cancellation.ThrowIfCancellationRequested();
        var start = _chain.IndexOf(import.Path);
        if (start >= 0)
        {
            throw new SettingsException(
                $"These imports form a cycle: {string.Join(" -> ", _chain.Skip(start).Append(import.Path))}. Remove one of them."
            );
        }

        if (_chain.Count == MaxChain)
        {
            throw new SettingsException(
                $"The import '{_chain[0]}' leads through more than the limit of {MaxChain} imports. Import the settings more directly."
            );
        }

        _chain.Add(import.Path);
        var target = import.Value.Trim();
        var prefix = SettingsTree.Prefix(target.StartsWith('/') ? target : tree.Prefix + target);
        var source = prefix.StartsWith(tree.Prefix, StringComparison.Ordinal) ? tree : await ReadAsync(prefix).ConfigureAwait(false);
        var values = await BelowAsync(source, prefix + part).ConfigureAwait(false);
        _chain.RemoveAt(_chain.Count - 1);
        return values;
    }

    /// <summary>What one read of the store gave. Relative imports in it start from its prefix.</summary>
    private sealed record Tree(string Prefix, SortedSet<string> Paths);
}
