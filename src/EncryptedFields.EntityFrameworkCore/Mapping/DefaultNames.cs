using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>Refuses two fields of a model that get one name by default, as classes of one name in two namespaces do.</summary>
internal sealed class DefaultNames
{
    private readonly Dictionary<string, object> _owners = [];

    public void Add(EncryptedField field, object owner)
    {
        if (field.Options.Name is not null)
        {
            return;
        }

        if (owner is Type { IsGenericType: true } generic)
        {
            owner = generic.GetGenericTypeDefinition();
        }

        _owners.TryAdd(field.Name, owner);
        var first = _owners[field.Name];
        if (!first.Equals(owner))
        {
            throw MappingErrors.Refuse(
                field.Member,
                $"it has the same default name in '{first}' and in '{owner}', so the two would share a key. Set Name on one of them"
            );
        }
    }
}
