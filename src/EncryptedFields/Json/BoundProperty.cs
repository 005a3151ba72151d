using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields.Json;

/// <summary>Stands in for a property that is tied to its row. It decrypts once the object is read, since the key may come later.</summary>
internal static class BoundProperty
{
    public static void Replace(
        JsonTypeInfo contract,
        JsonPropertyInfo property,
        MarkedProperty marked,
        IFieldConverter converter,
        OwnerKeys? owners
    )
    {
        if (property.AssociatedParameter is { IsMemberInitializer: false })
        {
            throw marked.Refuse(
                "is bound, so it can be decrypted only after its object is made. Take it out of the constructor that JSON uses."
            );
        }

        var bind = (marked.GetField().Options.KeyPer is null ? marked.FindBinder() : null)
            ?? JsonOwner.Binder(contract, marked, owners, isRequired: !property.IsSetNullable);
        var member = (PropertyInfo)property.AttributeProvider!;
        var (get, shouldWrite) = (property.Get, property.ShouldSerialize);

        // A generated context sets init-only and required members in an initializer, and has no setter to call afterwards.
        var set = property.AssociatedParameter is null ? property.Set : member.SetValue;
        var pending = new ConditionalWeakTable<object, BoundValue?>();
        BoundValue? Defer(object owner) =>
            get!(owner) is { } value ? new() { Write = writer => converter.WriteBound(writer, value, bind(owner)) } : null;
        var standIn = JsonMetadataServices.CreatePropertyInfo(
            contract.Options,
            new JsonPropertyInfoValues<BoundValue>
            {
                IsProperty = true,
                IsPublic = true,
                DeclaringType = contract.Type,
                PropertyName = $"__{member.Name}Bound",
                JsonPropertyName = property.Name,
                Getter = get is null ? null : Defer,
                Setter = set is null ? null : pending.AddOrUpdate,
            }
        );
        standIn.Order = property.Order;
        standIn.IsRequired = property.IsRequired;
        if (
            get is not null
            && (shouldWrite is not null || contract.Options.DefaultIgnoreCondition == JsonIgnoreCondition.WhenWritingDefault)
        )
        {
            standIn.ShouldSerialize = (owner, _) => shouldWrite?.Invoke(owner, get(owner)) ?? !converter.IsDefault(get(owner));
        }

        var index = contract.Properties.IndexOf(property);
        if (property.AssociatedParameter is null)
        {
            contract.Properties[index] = standIn;
        }
        else
        {
            // The initializer must still find its member in the contract.
            (property.Name, property.Get, property.IsRequired) = ("\0" + property.Name, null, false);
            contract.Properties.Insert(index, standIn);
        }

        var next = contract.OnDeserialized;
        contract.OnDeserialized = owner =>
        {
            if (pending.Remove(owner, out var read))
            {
                if (read is null && !converter.IsNullable)
                {
                    throw ValueErrors.Null(marked.Member, member.PropertyType);
                }

                set!(owner, read is null ? null : converter.ReadBound(read.Stored, bind(owner)));
            }

            next?.Invoke(owner);
        };
    }
}
