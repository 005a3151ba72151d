using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Update;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>The encrypted properties of a finished model, and whether any that is declared was left out.</summary>
internal sealed class ModelFields
{
    private static readonly ConditionalWeakTable<IModel, ModelFields> Known = [];

    private readonly ConcurrentDictionary<IEntityType, EncryptedProperty[]> _toPrepare = new();
    private readonly ConcurrentDictionary<IEntityType, IIndex[]> _uniqueIndexes = new();
    private readonly ConcurrentDictionary<ITableBase, ColumnSite[]> _sites = new();
    private readonly ConcurrentDictionary<IColumnBase, EncryptedProperty?> _tiedTo = new();
    private readonly string? _firstUnmapped;
    private readonly string? _firstStale;

    private ModelFields(IModel model)
    {
        var types = model.AllTypes().Cast<ITypeBase>().ToList();
        All = [.. types.SelectMany(type => type.GetDeclaredProperties()).Select(EncryptedProperty.Of).OfType<EncryptedProperty>()];
        TiedToRows = All.Where(property => property.Field.NeedsRow && !property.Property.DeclaringType.IsMappedToJson())
            .ToDictionary(property => property.Property);
        WithPlaintextColumn = Array.FindAll(All, property => property.Plaintext is not null);
        Owned = Array.FindAll(All, property => property.Options.KeyPer is not null);
        FirstAudited = Array.Find(All, property => property.Options.Audit)?.Field.Member;
        HasUniqueTiedColumn = TiedToRows.Keys.Any(property => property.GetContainingIndexes().Any(index => index.IsUnique));
        IsAnyTiedToText = All.SelectMany(property => property.Binding.Keys).Any(IsStoredAsText);
        _firstUnmapped = types.SelectMany(Unmapped).FirstOrDefault();
        _firstStale = Array.Find(All, IsStale)?.Field.Member;
        FirstDeclared = _firstUnmapped ?? All.FirstOrDefault()?.Field.Member;
        HasUniqueIndexes = model.GetEntityTypes().Any(entity => UniqueIndexes(entity).Length > 0);

        // A compiled model converts each sentinel back from our marker when first asked (RuntimeProperty.cs), which only
        // works outside a scope.
        using var suspended = KeyScope.Suspend();
        foreach (var property in All)
        {
            _ = property.Property.Sentinel;
        }
    }

    public EncryptedProperty[] All { get; }

    /// <summary>The properties with columns of their own whose values are tied to their rows.</summary>
    public Dictionary<IProperty, EncryptedProperty> TiedToRows { get; }

    /// <summary>The properties with <c>PlaintextColumn</c>.</summary>
    public EncryptedProperty[] WithPlaintextColumn { get; }

    /// <summary>The properties with <c>KeyPer</c>.</summary>
    public EncryptedProperty[] Owned { get; }

    /// <summary>Whether any key or owner that a value is tied to is stored as text.</summary>
    public bool IsAnyTiedToText { get; }

    /// <summary>Any member of the model that is meant to be encrypted.</summary>
    public string? FirstDeclared { get; }

    /// <summary>Any member with <c>Audit</c>.</summary>
    public string? FirstAudited { get; }

    public bool HasUniqueIndexes { get; }

    /// <summary>Whether a value that is tied to its row is itself in a unique index, as it is during an adoption.</summary>
    public bool HasUniqueTiedColumn { get; }

    public static ModelFields Of(IModel model) => Known.GetValue(model, static model => new ModelFields(model));

    /// <summary>The properties of an entity, inherited and complex ones too, that a save must look at.</summary>
    public EncryptedProperty[] ToPrepare(IEntityType entity) =>
        _toPrepare.GetOrAdd(
            entity,
            static (entity, all) => Array.FindAll(all, property => property.NeedsPreparing && property.Entity.IsAssignableFrom(entity)),
            All
        );

    /// <summary>Whether an entry has a value that is tied to a key which the database has yet to generate.</summary>
    public bool AwaitsKey(IUpdateEntry entry) =>
        TiedToRows.Values.Any(property => property.Entity.IsAssignableFrom(entry.EntityType) && property.Binding.IsUnknownIn(entry));

    /// <summary>The sites in a table, one for each property that maps to it.</summary>
    public ColumnSite[] SitesIn(ITableBase? table) =>
        table is null
            ? []
            : _sites.GetOrAdd(
                table,
                static (table, all) => [.. all.SelectMany(property => property.Sites).Where(site => site.Table == table)],
                All
            );

    /// <summary>A property whose values are tied to a column, whichever of the entities that share the column writes it.</summary>
    public EncryptedProperty? TiedTo(IColumnBase column) =>
        _tiedTo.GetOrAdd(
            column,
            static (column, all) =>
                Array.Find(all, property => property.Binding.Keys.SelectMany(key => key.GetPrincipals()).Any(key => IsIn(column, key))),
            All
        );

    /// <summary>Null for a property that holds neither an encrypted value nor a companion.</summary>
    public KeyedColumn? AsKeyedColumn(IProperty column)
    {
        foreach (var property in All)
        {
            var companion = Array.Find(property.Companions, companion => companion.Property == column);
            if (companion is not null || property.Property == column)
            {
                return new KeyedColumn(property, companion);
            }
        }

        return null;
    }

    /// <summary>The unique indexes of an entity whose contents depend on a key.</summary>
    public IIndex[] UniqueIndexes(IEntityType entity) =>
        _uniqueIndexes.GetOrAdd(entity, static (entity, fields) => [.. entity.GetIndexes().Where(fields.IsUniqueUnderKey)], this);

    public void EnsureMapped()
    {
        if (_firstUnmapped is not null)
        {
            throw new FieldConfigurationException(
                $"{_firstUnmapped} is not encrypted in this context's model, so it would be stored in plaintext. "
                    + "If the model is compiled, run 'dotnet ef dbcontext optimize' again; "
                    + "otherwise remove UseModel, or the convention that replaces the property's converter."
            );
        }

        // A compiled model calls today's generated field, with the columns and indexes of the day it was written.
        if (_firstStale is not null)
        {
            throw new FieldConfigurationException(
                $"{_firstStale} has changed since the model was compiled. Run 'dotnet ef dbcontext optimize' again."
            );
        }
    }

    private static bool IsIn(IColumnBase column, IProperty key) => column.PropertyMappings.Any(mapping => mapping.Property == key);

    private static bool IsStoredAsText(IProperty key) => (key.GetTypeMapping().Converter?.ProviderClrType ?? key.ClrType) == typeof(string);

    private static bool IsStale(EncryptedProperty property) =>
        !FieldDescription.AnnotationOf(property.Field).Equals(property.Property[Annotations.Field]) || LacksDeclaredAudit(property);

    // Where no field was generated, a compiled model holds the options too.
    private static bool LacksDeclaredAudit(EncryptedProperty property) =>
        !property.Options.Audit
        && Declaration.Find(property.Property.DeclaringType.ClrType, property.Column.DeclaredName(property.Property))?.Options.Audit
            == true;

    private bool IsUniqueUnderKey(IIndex index) =>
        index.IsUnique && index.Properties.Any(column => AsKeyedColumn(column) is not null) && !KeptIndexes.IsKept(index);

    private static IEnumerable<string> Unmapped(ITypeBase type)
    {
        foreach (var declaration in Declaration.AllOf(type.ClrType))
        {
            var member = type.FindMember(declaration.Property.Name);
            var isEncrypted = member is IProperty property && EncryptedProperty.Of(property) is not null;
            if (member is not null && !isEncrypted)
            {
                yield return declaration.Member;
            }
        }

        foreach (var property in type.GetDeclaredProperties().Where(property => EncryptedProperty.Of(property) is null))
        {
            if (property.FindAnnotation(Annotations.Requested) is not null || property[Annotations.Field] is not null)
            {
                yield return $"{type.ShortName()}.{property.Name}";
            }
            else if (Declaration.FindWithin(property.ClrType) is { } inner)
            {
                yield return inner.Member;
            }
        }
    }
}
