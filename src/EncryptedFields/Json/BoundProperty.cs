using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace EncryptedFields.Json;

/// <summary>Stands in for a property with <c>BindTo</c>. It decrypts once the whole object is read, since the key may come later.</summary>
internal static class BoundProperty
{
    public static void Replace(JsonTypeInfo contract, JsonPropertyInfo property, MarkedProperty marked, IFieldConverter converter)
    {
        if (property.AssociatedParameter is { IsMemberInitializer: false })
        {
            throw marked.Refuse(
                "is bound, so it can be decrypted only after its object is made. Take it out of the constructor that JSON uses."
            );
        }

        var bind = marked.FindBinder() ?? BindByContract(contract, marked);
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

    // The contract reaches private and inherited keys too, without reflection.
    private static Func<object, Binding> BindByContract(JsonTypeInfo contract, MarkedProperty marked)
    {
        Func<object, object?> GetterOf(string name) =>
            contract
                .Properties.FirstOrDefault(key =>
                    (key.AttributeProvider as MemberInfo)?.Name == name && (key.Set is not null || key.AssociatedParameter is not null)
                )
                ?.Get
            ?? throw marked.Refuse($"is bound to {name}, which its object's JSON does not carry both ways. Add that member.");

        var keys = Array.ConvertAll(marked.GetField().Options.BindTo!.Split(',', StringSplitOptions.TrimEntries), GetterOf);
        return owner => keys.Aggregate(default(Binding), (binding, key) => binding.AndBoxed(key(owner)));
    }
}
