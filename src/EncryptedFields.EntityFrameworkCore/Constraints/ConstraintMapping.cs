using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Mapping;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>Gives one model a constraint for each place that holds ciphertexts, and one for each of their companions.</summary>
internal sealed class ConstraintMapping(IMutableModel model, DbContext context, ConstraintSql sql, string[] except)
{
    private readonly ConstraintNames _names = new(model);
    private readonly List<IReadOnlyProperty> _properties = [.. model.AllTypes().SelectMany(type => type.GetDeclaredProperties())];

    public void AddAll()
    {
        CheckExceptions();
        var places =
            from property in _properties
            from location in Location.AllOf(property)
            group (Property: property, Location: location) by location.Key into place
            where place.All(user => HoldsOnlyCiphertexts(user.Property))
            select (place.First().Location, Properties: place.Select(user => user.Property).ToList());
        var rules = places.SelectMany(place => RulesFor(place.Location, place.Properties)).ToList();
        foreach (var table in rules.GroupBy(rule => rule.Value.Table))
        {
            AddTo(table.Key, [.. table]);
        }
    }

    private static EncryptedField? FieldOf(IReadOnlyProperty property) => FieldColumn.Of(property.GetValueConverter())?.Field;

    // EF Core puts a constraint only on an entity's main table. Under TPC, it repeats one in the tables of derived types, by the same
    // name, and then adds and drops it in the wrong table (RelationalModel.cs, AddCheckConstraintOperation.cs).
    private static bool CanHold(IReadOnlyEntityType entity, StoreObjectIdentifier table) =>
        StoreObjectIdentifier.Create(entity, StoreObjectType.Table) == table
        && !(entity.GetMappingStrategy() == RelationalAnnotationNames.TpcMappingStrategy && entity.GetDirectlyDerivedTypes().Any());

    private static bool IsMappedTo(IReadOnlyEntityType entity, StoreObjectIdentifier table) =>
        StoreObjectIdentifier.Create(entity, StoreObjectType.Table) == table || entity.FindMappingFragment(table) is not null;

    private bool HoldsOnlyCiphertexts(IReadOnlyProperty property) =>
        FieldOf(property) is { Options.AllowPlaintext: false } field
        && !LegacyExtension.Covers(context, field.Member)
        && !except.Contains(field.Member);

    private void CheckExceptions()
    {
        var known =
            from property in _properties
            let field = FieldOf(property)
            where field is not null
            from suffix in CompanionMapping.Find(property).Select(companion => companion.Kind.Suffix).Prepend("")
            select field.Member + suffix;
        if (except.Except(known).FirstOrDefault() is { } unknown)
        {
            throw new FieldConfigurationException(
                $"HasEncryptionConstraints leaves out {unknown}, which is no encrypted property of this context, nor an index or bucket "
                    + "of one. Name it as Type.Property, Type.PropertyIndex or Type.PropertyBucket, or remove it."
            );
        }
    }

    /// <param name="value">A place.</param>
    /// <param name="sharing">The properties that are stored there. They store and search alike.</param>
    private IEnumerable<Rule> RulesFor(Location value, List<IReadOnlyProperty> sharing)
    {
        var field = FieldOf(sharing[0])!;
        yield return new Rule(field.Member, field, value, Companion: null);
        foreach (var (kind, property) in CompanionMapping.Find(sharing[0]))
        {
            var isLeftOut = sharing.Exists(user => except.Contains(FieldOf(user)!.Member + kind.Suffix));
            if (!isLeftOut && Location.AllOf(property).FirstOrDefault(location => location.Table == value.Table) is { } companion)
            {
                yield return new Rule(field.Member + kind.Suffix, field, value, companion);
            }
        }
    }

    private void AddTo(StoreObjectIdentifier table, List<Rule> rules)
    {
        var entities = model.GetEntityTypes().Where(entity => !entity.IsMappedToJson() && IsMappedTo(entity, table)).ToList();
        if (entities.Exists(entity => entity.IsTableExcludedFromMigrations()))
        {
            return;
        }

        var host = entities
            .Where(entity => CanHold(entity, table))
            .OrderBy(entity => entity.IsOwned())
            .ThenBy(entity => entity.GetAllBaseTypes().Count())
            .FirstOrDefault();
        foreach (var rule in rules)
        {
            if (host is null)
            {
                Warn(rule, "EF Core cannot put one on a further table of a split entity, or on that of a base type under TPC");
            }
            else if (FindObstacle(rule, rules) is { } obstacle)
            {
                Warn(rule, obstacle);
            }
            else
            {
                Add(host, rule);
            }
        }
    }

    private string? FindObstacle(Rule rule, List<Rule> inTable)
    {
        if (rule.Value.IsInArray || !rule.Locations.SelectMany(location => location.JsonPath).All(ConstraintSql.CanName))
        {
            return "its JSON path has an array, or a name with a double quote, backslash or control character";
        }

        if (!sql.CanRead(rule.Value))
        {
            return "JSON members are not constrained on this database";
        }

        if (rule.Companion is null)
        {
            return null;
        }

        if (inTable.Count(other => other.Companion?.Key == rule.Companion.Key) > 1)
        {
            return "its column serves several encrypted columns";
        }

        return sql.CanTestForNull(rule.Value) ? null : "this database cannot tell a long JSON member from null";
    }

    private void Add(IMutableEntityType host, Rule rule)
    {
        var check = rule.Companion is { } companion
            ? host.AddCheckConstraint(_names.Take(companion, "Paired"), sql.AreNullTogether(rule.Value, companion, rule.Field))
            : host.AddCheckConstraint(_names.Take(rule.Value, "Encrypted"), sql.IsNullOrHasHeader(rule.Value, rule.Field));
        EncryptionConstraint.Mark(check, rule.Subject, rule.Locations.Select(location => location.Column));
    }

    private void Warn(Rule rule, string why) =>
        context
            .GetService<IDiagnosticsLogger<DbLoggerCategory.Model.Validation>>()
            .Warn(
                EncryptedFieldsEventId.ConstraintLeftOut,
                $"{rule.Subject} has no constraint in {rule.Value.Table.DisplayName()}, because {why}. Map it another way, "
                    + $"or accept that with HasEncryptionConstraints(except: \"{rule.Subject}\")."
            );

    /// <summary>That a value has a header or, with a companion, that the two are null together.</summary>
    private sealed record Rule(string Subject, EncryptedField Field, Location Value, Location? Companion)
    {
        public Location[] Locations => Companion is null ? [Value] : [Value, Companion];
    }
}
