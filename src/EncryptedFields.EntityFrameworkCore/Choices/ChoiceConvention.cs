using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;

namespace EncryptedFields.EntityFrameworkCore.Choices;

/// <summary>Refuses a property with both choices and, under <c>RequireEncryptionChoice</c>, those with neither.</summary>
internal sealed class ChoiceConvention : IConventionSetPlugin, IModelFinalizedConvention
{
    public ConventionSet ModifyConventions(ConventionSet conventionSet)
    {
        // No convention can add a property by then, and EF Core has yet to make its runtime model (RuntimeModelConvention.cs).
        conventionSet.ModelFinalizedConventions.Insert(0, this);
        return conventionSet;
    }

    public IModel ProcessModelFinalized(IModel model)
    {
        var properties = model.AllTypes().SelectMany(type => type.GetDeclaredProperties()).ToList();
        if (properties.Find(property => property.IsEncrypted() && PlaintextChoice.Find(property) is not null) is { } both)
        {
            throw new FieldConfigurationException(
                $"{PropertyPath.Of(both)} is marked both as encrypted and as not encrypted. Remove one of the two. "
                    + "To decrypt a column that has values, set WritePlaintext and re-encrypt it first."
            );
        }

        if (model[Annotations.ChoiceRequired] is true)
        {
            RefuseUndecided(properties);
        }

        return model;
    }

    private static void RefuseUndecided(List<IReadOnlyProperty> properties)
    {
        var ours = properties.SelectMany(AddedColumn.AllOf).Select(added => added.Property).ToHashSet();
        var undecided = properties
            .Where(property => !property.IsEncrypted() && !ours.Contains(property) && Exemptions.Find(property) is null)
            .Where(property => PlaintextChoice.Find(property) is null)
            .Select(property => $"\n  {PropertyPath.Of(property)}")
            .Order(StringComparer.Ordinal)
            .ToList();
        if (undecided.Count > 0)
        {
            throw new FieldConfigurationException(
                "RequireEncryptionChoice found text or binary properties without a choice. Mark each [Encrypted] or [NotEncrypted], "
                    + $"or call IsEncrypted() or IsNotEncrypted() on it:{string.Concat(undecided)}"
            );
        }
    }
}
