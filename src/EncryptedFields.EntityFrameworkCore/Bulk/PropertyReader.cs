using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Internal;
using Microsoft.EntityFrameworkCore.ValueGeneration;

namespace EncryptedFields.EntityFrameworkCore.Bulk;

/// <summary>
/// Gives a property the value that <c>Add</c> and <c>SaveChanges</c> would, without the change tracker, which is most of their cost
/// (ValueGenerationManager.cs, and IsStoreGenerated in InternalEntryBase.cs).
/// </summary>
internal sealed class PropertyReader
{
    /// <summary>Stands for a value that an insert leaves to the database.</summary>
    public static readonly object LeftOut = new();

    private readonly PropertyReaders _others;
    private readonly IProperty _property;
    private readonly IClrPropertyGetter? _getter;
    private readonly (INavigation Navigation, IProperty Key)[] _principals;
    private readonly bool _isDiscriminator;
    private readonly bool _isFilledIn;
    private readonly PropertySaveBehavior _behavior;

    public PropertyReader(PropertyReaders others, IProperty property)
    {
        _others = others;
        _property = property;
        _getter = property.IsShadowProperty() ? null : property.GetGetter();
        _principals =
        [
            .. from foreignKey in property.GetContainingForeignKeys()
            where !foreignKey.IsOwnership && foreignKey.DependentToPrincipal?.IsShadowProperty() == false
            from pair in foreignKey.Properties.Zip(foreignKey.PrincipalKey.Properties)
            where pair.First == property
            select (foreignKey.DependentToPrincipal!, pair.Second),
        ];
        _isDiscriminator = property.DeclaringType.FindDiscriminatorProperty() == property;
        _isFilledIn = _isDiscriminator || property.ValueGenerated.HasFlag(ValueGenerated.OnAdd) || HasFactory;
        _behavior = property.GetBeforeSaveBehavior();
    }

    private bool HasFactory => _property.GetValueGeneratorFactory() is not null;

    private string Member => $"{_property.DeclaringType.ShortName()}.{_property.Name}";

    /// <param name="entity">The entity that contains the property.</param>
    /// <param name="instance">That entity's object, or the complex object that declares the property.</param>
    public object? Read(RowEntity entity, object instance)
    {
        if (entity.KeyCopiedBy(_property) is { } copied)
        {
            return _others.For(copied).Read(entity.Principal!, entity.Principal!.Instance);
        }

        if (_behavior != PropertySaveBehavior.Save)
        {
            return _behavior == PropertySaveBehavior.Throw && _getter?.HasSentinelValue(instance) == false
                ? throw new EncryptionException($"{Member} is set, and the model forbids that before a save. Leave it unset.")
                : LeftOut;
        }

        foreach (var (navigation, key) in _principals)
        {
            if (navigation.DeclaringEntityType.IsAssignableFrom(entity.Type) && navigation.GetGetter().GetClrValue(instance) is { } related)
            {
                return KeyOf(related, navigation, key);
            }
        }

        return _getter is null || (_isFilledIn && _getter.HasSentinelValue(instance)) ? FillIn(entity) : _getter.GetClrValue(instance);
    }

    private static bool IsHiLo(Type? generator) =>
        generator is not null
        && (
            (generator.IsGenericType && generator.GetGenericTypeDefinition() == typeof(HiLoValueGenerator<>)) || IsHiLo(generator.BaseType)
        );

    private object? KeyOf(object related, INavigation navigation, IProperty key)
    {
        var isSetLater = key.ValueGenerated != ValueGenerated.Never || key.IsForeignKey() || key.GetValueGeneratorFactory() is not null;
        return key.IsShadowProperty() || (isSetLater && key.GetGetter().HasSentinelValue(related))
            ? throw new EncryptionException(
                $"{Member} is the {key.Name} of {navigation.Name}, which is not known yet. Load those rows first, with their keys set."
            )
            : key.GetGetter().GetClrValue(related);
    }

    private object? FillIn(RowEntity entity)
    {
        if (_isDiscriminator)
        {
            return (_property.DeclaringType is IComplexType complex ? (ITypeBase)complex : entity.Type).GetDiscriminatorValue();
        }

        if (FindGenerator() is { } generator)
        {
            return entity.Generated.TryGetValue(_property, out var known)
                ? known
                : entity.Generated[_property] = Generate(generator, entity);
        }

        if (_isFilledIn)
        {
            return _property.TryGetDefaultValue(out var constant) ? constant : LeftOut;
        }

        // Apps set shadow properties in the change tracker, as for a tenant's id. Storing a default in its place would go unnoticed.
        return _principals.Length > 0 && _property.IsNullable
            ? null
            : throw new FieldConfigurationException(
                $"{Member} is a shadow property, so an object has no value for AsStoredRows to store. "
                    + (_principals is [var (navigation, _), ..] ? $"Set {navigation.Name}" : "Give its column a default")
                    + ", or add the property to the class."
            );
    }

    private ValueGenerator? FindGenerator()
    {
        var isWanted = HasFactory || (_isFilledIn && _property.IsKey() && !_property.IsForeignKey());
        return
            isWanted && _others.Generators.TrySelect(_property, _property.DeclaringType, out var found) && !found!.GeneratesTemporaryValues
            ? found
            : null;
    }

    private object? Generate(ValueGenerator generator, RowEntity entity)
    {
        var isNumber = (_property.GetTypeMapping().Converter?.ProviderClrType ?? _property.ClrType).IsPrimitive;
        if (IsHiLo(generator.GetType()) || (isNumber && !HasFactory && ProviderAnnotations.HiLoSequenceOf(_property) is not null))
        {
            throw new EncryptionException(
                $"{Member} is not set, and HiLo cannot ask for keys while a load holds the connection. Set the keys beforehand."
            );
        }

#pragma warning disable EF1001 // The context keeps each entry that it makes, even of an entity that it does not track (StateManager.cs).
        var entry = new InternalEntityEntry(_others.Context.GetDependencies().StateManager, entity.Type, entity.Instance);
        return entry[_property] = generator.Next(entry.ToEntityEntry());
#pragma warning restore EF1001
    }
}

/// <summary>The readers of one stream of rows.</summary>
internal sealed class PropertyReaders(DbContext context)
{
    private readonly Dictionary<IProperty, PropertyReader> _readers = [];

    public DbContext Context => context;

    public IValueGeneratorSelector Generators => field ??= context.GetService<IValueGeneratorSelector>();

    public PropertyReader For(IProperty property) =>
        _readers.TryGetValue(property, out var reader) ? reader : _readers[property] = new PropertyReader(this, property);
}
