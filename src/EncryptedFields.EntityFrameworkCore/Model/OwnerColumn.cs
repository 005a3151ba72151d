using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Model;

/// <summary>A property that names a row's owner of one kind.</summary>
internal sealed record OwnerColumn(IReadOnlyProperty Property, string Kind, string? Within)
{
    /// <summary>Null for any other property.</summary>
    public static OwnerColumn? Of(IReadOnlyProperty property) =>
        (property[Annotations.KeyOwner] as string)?.Split('/') is [var kind, .. var within]
            ? new(property, kind, within.FirstOrDefault())
            : null;

    public static string Describe(string kind, string? within) => within is null ? kind : $"{kind}/{within}";

    /// <summary>An entity's own column of a kind or else, in an owned type, its copy of its principal's key of that kind.</summary>
    public static OwnerColumn? Find(IReadOnlyEntityType entity, string kind)
    {
        if (entity.GetProperties().Select(Of).FirstOrDefault(column => column?.Kind == kind) is { } own)
        {
            return own;
        }

        var ownership = entity.FindOwnership();
        var principals = ownership is null ? null : Find(ownership.PrincipalEntityType, kind);
        var copy = ownership
            ?.Properties.Zip(ownership.PrincipalKey.Properties)
            .FirstOrDefault(pair => pair.Second == principals?.Property)
            .First;
        return copy is null ? null : principals! with { Property = copy };
    }

    /// <summary>The column of a kind and those of the kinds that it is within, outermost first. It stops at one that is missing.</summary>
    public static List<OwnerColumn> PathTo(IReadOnlyEntityType entity, string? kind)
    {
        var path = new List<OwnerColumn>();
        while (kind is not null && path.Count < OptionRules.MaxOwnerDepth && Find(entity, kind) is { } column)
        {
            path.Insert(0, column);
            kind = column.Within;
        }

        return path;
    }

    /// <summary>The type that <see cref="KeyOwner.Id"/> has for a type of id. Null if it has none.</summary>
    public static Type? IdTypeOf(Type? type) =>
        type?.WithoutNull() switch
        {
            { } plain when plain == typeof(string) || plain == typeof(Guid) => plain,
            { } plain when Type.GetTypeCode(plain) is >= TypeCode.SByte and <= TypeCode.Int64 => typeof(long),
            _ => null,
        };

    /// <summary>The type of the ids in a finished model.</summary>
    public Type IdType => IdTypeOf(Property.ClrType) ?? IdTypeOf(Property.GetTypeMapping().Converter!.ProviderClrType)!;

    /// <summary>The property's value for an owner's id. Null if it can have none.</summary>
    public object? ValueOf(object id)
    {
        var converter = IdTypeOf(Property.ClrType) is null ? Property.GetTypeMapping().Converter : null;
        if (!Casts.TryNarrow(id, (converter?.ProviderClrType ?? Property.ClrType).WithoutNull(), out var value))
        {
            return null;
        }

        return converter is null ? value : converter.ConvertFromProvider(value);
    }
}
