using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Readiness;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Query;

namespace EncryptedFields.EntityFrameworkCore.Translation;

/// <summary>What our passes learn while one query is compiled.</summary>
internal sealed class QueryPlan(int keysPerSearch)
{
    private readonly HashSet<KeyPurpose> _searchedWith = [];

    /// <summary>How many keys a search for one value has parameters for.</summary>
    public int KeysPerSearch { get; } = keysPerSearch;

    /// <summary>What must hold of the rows before the query may run.</summary>
    public List<Requirement> Requirements { get; } = [];

    /// <summary>The sets of entities that the query reads.</summary>
    public List<EntityQueryRootExpression> Roots { get; } = [];

    /// <summary>Where else than in the tables the requirements must hold.</summary>
    public List<IRowSource> OtherRows { get; } = [];

    /// <summary>Whether we made the query ourselves, so that it needs no rewriting and no guard.</summary>
    public bool IsOwn { get; init; }

    /// <summary>What to compile in place of the query, which then only carries the settings.</summary>
    public PreprocessedQuery? Preprocessed { get; init; }

    /// <summary>If set, it is handed the preprocessed query, and all that is compiled is the adding of the filters' parameters.</summary>
    public Func<Expression, QueryCompilationContext, Expression>? TakeOver { get; init; }

    /// <summary>Whether it gives values under owners' keys, and how it is then to look ahead.</summary>
    public LookAhead LookAhead { get; set; }

    /// <summary>Whether it may read a field with <c>Audit</c>.</summary>
    public bool MayBeAudited { get; set; }

    /// <summary>Whether such a query leaves entities in the change tracker.</summary>
    public bool TracksEntities { get; set; }

    public bool WasRewritten { get; set; }

    public bool WasGuarded { get; set; }

    /// <summary>Whether the query gives a sequence, which runs only when it is enumerated.</summary>
    public bool IsSequence { get; set; }

    /// <summary>Whether it is an <c>ExecuteUpdate</c> that sets an encrypted value.</summary>
    public bool WritesValues { get; set; }

    /// <summary>Whether every Distinct or set operation is over whole entities, which their keys tell apart.</summary>
    public bool DeduplicatesOnlyEntities { get; set; }

    /// <summary>The columns of the entities that the query groups by. EF Core lists them all, but the keys decide alone.</summary>
    public HashSet<FieldColumn> ColumnsOfGroupedEntities { get; } = [];

    /// <summary>The columns whose own values the query groups by.</summary>
    public HashSet<FieldColumn> GroupedColumns { get; } = [];

    /// <summary>Whether the query groups by an encrypted value. EF Core then sorts by it, only to keep each group together.</summary>
    public bool GroupsByCiphertext => GroupedColumns.Count > 0;

    public void Require(Requirement requirement)
    {
        for (var at = 0; at < Requirements.Count; at++)
        {
            if (Requirements[at].CombinedWith(requirement) is { } combined)
            {
                Requirements[at] = combined;
                return;
            }
        }

        Requirements.Add(requirement);
    }

    /// <summary>Notes a search that has one parameter for each key of a purpose.</summary>
    public void SearchesWith(KeyPurpose purpose) => _searchedWith.Add(purpose);

    /// <summary>The <see cref="KeysPerSearch"/> that a keyring needs, with one to spare for a key that arrives meanwhile.</summary>
    public int KeysNeededBy(KeyScope scope)
    {
        var needed = 0;
        foreach (var purpose in _searchedWith)
        {
            needed = Math.Max(needed, 1 + scope.Keyring.Keys.CountUsable(purpose));
        }

        return needed;
    }
}
