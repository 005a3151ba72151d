using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Owners;

/// <summary>Refuses an owner that no row of a model could have, since a typo must not look like an erasure.</summary>
internal static class OwnerCheck
{
    public static void EnsureInModel(DbContext context, KeyOwner owner)
    {
        if (FindFault(context.Model, owner) is { } fault)
        {
            throw new FieldConfigurationException($"{owner} is no owner in {context.GetType().Name}: {fault}.");
        }
    }

    public static string? FindFault(IModel model, KeyOwner owner)
    {
        var kinds = KindsOf(model);
        for (var step = owner; step is not null; step = step.Within)
        {
            var fault = kinds.GetValueOrDefault(step.Kind) switch
            {
                null when kinds.Count == 0 => "no field has KeyPer",
                null => $"no field is under the key of a {step.Kind}. The kinds are {string.Join(", ", kinds.Keys.Order())}",
                { Within: null } when step.Within is not null => $"a {step.Kind} is within nothing. Leave 'within' out",
                { Within: { } within } when within != step.Within?.Kind => $"a {step.Kind} is within a {within}. Give that as 'within'",
                var column when column.IdType != step.Id.GetType() => $"the id of a {step.Kind} is {NameOf(column.IdType)}. Give it as one",
                _ => null,
            };
            if (fault is not null)
            {
                return fault;
            }
        }

        return null;
    }

    /// <summary>A column of each kind that a field is under.</summary>
    public static Dictionary<string, OwnerColumn> KindsOf(IModel model) =>
        ModelFields
            .Of(model)
            .Owned.SelectMany(property => property.Binding.Owners)
            .DistinctBy(column => column.Kind)
            .ToDictionary(column => column.Kind);

    private static string NameOf(Type id) =>
        id == typeof(long) ? "an integer"
        : id == typeof(Guid) ? "a Guid"
        : "a string";
}
