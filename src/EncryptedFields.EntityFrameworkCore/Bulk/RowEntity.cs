namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>An entity in a row: the app's own, or one that shares its row, as an owned entity does.</summary>
/// <param name="Type">Its type in the model.</param>
/// <param name="Instance">The object.</param>
/// <param name="Principal">The entity whose row it shares.</param>
/// <param name="Link">Its foreign key to that entity.</param>
internal sealed record RowEntity(IEntityType Type, object Instance, RowEntity? Principal = null, IForeignKey? Link = null)
{
    /// <summary>The values that were generated for it. A shadow property has no other place for one.</summary>
    public Dictionary<IProperty, object?> Generated => field ??= [];

    /// <summary>The principal's key that a property copies. Null for any other property.</summary>
    public IProperty? KeyCopiedBy(IProperty property)
    {
        for (var at = 0; at < Link?.Properties.Count; at++)
        {
            if (Link.Properties[at] == property)
            {
                return Link.PrincipalKey.Properties[at];
            }
        }

        return null;
    }
}
