using EncryptedFields.EntityFrameworkCore.Adoption;
using EncryptedFields.EntityFrameworkCore.Columns;
using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Expressions;
using EncryptedFields.EntityFrameworkCore.Holders;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Model;
using EncryptedFields.EntityFrameworkCore.Owners;
using EncryptedFields.EntityFrameworkCore.PlaintextColumns;
using EncryptedFields.EntityFrameworkCore.Rows;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Mapping;

/// <summary>Gives each encrypted property its converter. It edits the mutable model, so no other configuration can undo that.</summary>
internal sealed class MappingConvention(
    IValueConverterSelector converters,
    ITypeMappingSource mappings,
    MappingWarnings warnings,
    KeptIndexes indexes
) : IModelFinalizingConvention
{
    public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context)
    {
        var names = new DefaultNames();
        OwnerMapping.MarkColumns((IMutableModel)modelBuilder.Metadata);
        foreach (var type in modelBuilder.Metadata.AllTypes().Cast<IMutableTypeBase>().ToList())
        {
            MappingRules.CheckDeclarationsAreMapped(type);
            foreach (var property in type.GetDeclaredProperties().ToList())
            {
                if (FieldRequest.Find(property) is { } request)
                {
                    Map(property, request, names);
                }
                else
                {
                    MappingRules.CheckHoldsNoDeclaration(property);
                }
            }
        }
    }

    private static bool IsOverridden(IMutableProperty property) =>
        property.DeclaringType is IMutableEntityType entity
        && entity
            .GetDerivedTypes()
            .Any(derived => derived.ClrType.GetProperties(Declaration.Declared).Any(member => member.Name == property.Name));

    /// <summary>The property that is to map the column: the app's own, or its holder.</summary>
    private static IMutableProperty ChooseProperty(IMutableProperty property, FieldRequest request, bool hasConversion)
    {
        if (request.HasHolder)
        {
            return HolderMapping.Map(property, request.Member, request.Declaration!, hasConversion);
        }

        if (request.Declaration?.IsPartial == true || IsOverridden(property))
        {
            // EF Core prefers the backing field (BackingFieldConvention.cs), which here does not hold the value.
            property.SetPropertyAccessMode(PropertyAccessMode.Property);
        }

        return property;
    }

    private static ValueConverter ChooseConverter(IMutableProperty property, FieldRequest request, ValueConverter? conversion)
    {
        var valueType = request.Declaration?.Property.PropertyType ?? property.ClrType;
        var generated = conversion is null ? request.Declaration?.FindConverter() : null;
        var converter = generated ?? Converters.Create(request.Member, request.Options, valueType, conversion, property);
        if (FieldColumn.Of(converter)!.Field.IsBinary && property.DeclaringType.IsMappedToJson())
        {
            // JSON holds only text, and providers do not all give bytes back from it.
            return Converters.Create(request.Member, request.Options with { Storage = FieldStorage.Text }, valueType, conversion, property);
        }

        return converter;
    }

    private static void SetComparer(IMutableProperty property, FieldColumn column, ValueConverter? conversion)
    {
        var hasOwn =
            Annotations.Has(property, CoreAnnotations.ValueComparer) || Annotations.Has(property, CoreAnnotations.ValueComparerType);
        if (!hasOwn && Comparers.Create(column, property.ClrType, conversion) is { } comparer)
        {
            property.SetValueComparer(comparer);
        }
    }

    private static void SizeColumn(IMutableProperty property, EncryptedField field)
    {
        var hasLength = field.ValueType == typeof(string) || field.ValueType == typeof(byte[]);
        var declared = hasLength && property.GetMaxLength() > 0 ? property.GetMaxLength() : null;
        var width = field.GetColumnLength(declared);
        MappingRules.CheckColumnType(property, field, width);
        property.SetOrRemoveAnnotation(Annotations.MaxLength, declared);
        property.SetMaxLength(declared is null ? null : width);
        property.SetPrecision(null);
        property.SetScale(null);
    }

    private void Map(IMutableProperty declared, FieldRequest request, DefaultNames names)
    {
        MappingRules.CheckRole(declared, request.Member);
        if (request.Options.KeyPer is { } kind)
        {
            OwnerMapping.Check(declared, request.Member, kind);
        }

        if (request.Options is { BindTo: not null } or { KeyPer: not null })
        {
            BindingRules.Check(
                declared,
                request.Member,
                request.Options.BindTo,
                request.HasHolder,
                isRelational: mappings is IRelationalTypeMappingSource
            );
        }

        var conversion = request.AssignedConverter is null ? FindConversion(declared, request.Member) : null;
        FieldAdoption.CheckElements(declared, request.Options, request.Member);
        var property = ChooseProperty(declared, request, hasConversion: conversion is not null);
        var converter = request.AssignedConverter ?? ChooseConverter(property, request, conversion);
        var column = FieldColumn.Of(converter)!;
        FieldAdoption.CheckMapping(property, column.Field, request.Member, mappings);
        warnings.CheckFacets(declared, column.Field);
        if (request.AssignedConverter is null)
        {
            names.Add(column.Field, request.Owner);
        }

        if (column.Field.Options.PlaintextColumn is not null && mappings is IRelationalTypeMappingSource)
        {
            PlaintextColumnMapping.Map(declared, property, column, conversion);
        }

        property.SetElementType(null);
        property.SetProviderClrType(null);
        property.SetValueConverter(converter);
        SetComparer(property, column, conversion);
        property.RemoveAnnotation(Annotations.Requested);
        property.SetAnnotation(Annotations.Field, FieldDescription.AnnotationOf(column.Field));
        SizeColumn(property, column.Field);
        CompanionMapping.Map(property, column, indexes);
    }

    /// <summary>The app's own conversion, which is applied before encrypting.</summary>
    private ValueConverter? FindConversion(IMutableProperty property, string member)
    {
        if (property.GetValueConverter() is { } converter)
        {
            return converter;
        }

        // HasConversion<string>() sets only a provider type, and EF Core picks the converter later (TypeMappingSource.cs).
        var type = property.ClrType.WithoutNull();
        if (property.GetProviderClrType() is not { } provider || provider == type || provider == property.ClrType)
        {
            return null;
        }

        return converters.Select(type, provider.WithoutNull()).Select(found => found.Create()).FirstOrDefault()
            ?? throw MappingErrors.Refuse(
                member,
                $"EF Core cannot convert it to {TypeNames.Of(provider)}. Give HasConversion two functions"
            );
    }
}
