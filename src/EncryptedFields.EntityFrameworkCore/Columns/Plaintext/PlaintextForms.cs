using System.Runtime.CompilerServices;
using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Scope;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// Finds how EF Core would store each field of a model unencrypted, so that adoption reads and writes plaintext with the
/// provider's own mapping. A field has no form where the text is the database's, which the field's codec reads.
/// </summary>
internal sealed class PlaintextForms(IModel model, IRelationalTypeMappingSource? mappings, DatabaseKind database)
{
    private static readonly ConditionalWeakTable<IModel, PlaintextForms> Known = [];

    private readonly ConditionalWeakTable<EncryptedField, IPlaintextForm?> _forms = [];

    /// <summary>The form of a field that may hold plaintext.</summary>
    public static IPlaintextForm? ForReading(KeyScope scope, EncryptedField field) =>
        field.Options.AllowPlaintext && field.ValueType != typeof(string) ? scope.Feature(Of)!.For(field) : null;

    /// <summary>The form of a field that writes plaintext.</summary>
    public static IPlaintextForm? ForWriting(KeyScope scope, EncryptedField field) =>
        field.Options.WritePlaintext ? ForReading(scope, field) : null;

    /// <summary>Whether an error is how one of EF Core's readers or writers refuses a value. Its message could quote the value.</summary>
    public static bool IsRefusal(Exception error) =>
        error
            is System.Text.Json.JsonException
                or InvalidOperationException
                or InvalidCastException
                or ArgumentException
                or FormatException
                or OverflowException
                or IndexOutOfRangeException;

    private static PlaintextForms Of(DbContext context) =>
        Known.GetOrAdd(
            context.Model,
            static (model, context) =>
                new PlaintextForms(
                    model,
                    context.GetService<ITypeMappingSource>() as IRelationalTypeMappingSource,
                    Providers.KindOf(context)
                ),
            context
        );

    private IPlaintextForm? For(EncryptedField field) => _forms.GetOrAdd(field, static (field, forms) => forms.Create(field), this);

    private IPlaintextForm? Create(EncryptedField field)
    {
        var type = Nullable.GetUnderlyingType(field.ValueType) ?? field.ValueType;
        if (mappings?.FindMapping(type) is not { } mapping)
        {
            return null;
        }

        var places = model
            .AllTypes()
            .SelectMany(owner => owner.GetDeclaredProperties())
            .Where(property => FieldColumn.Of(property.FindTypeMapping()?.Converter)?.Field == field)
            .ToLookup(property => property.DeclaringType.IsMappedToJson());
        var (isInJson, isInColumn) = (places.Contains(true), places.Contains(false));
        if (isInJson && isInColumn && field.Options.WritePlaintext && field.PayloadType != PayloadType.String)
        {
            throw MappingErrors.Refuse(
                field.Member,
                "it is both a column and a member of JSON, which spell it differently, so WritePlaintext cannot suit both. "
                    + "Copy the values to a second property instead"
            );
        }

        return isInJson && !isInColumn
            ? JsonForm.ForCollection(type, mapping) ?? JsonForm.ForString(mapping)
            : InColumn(field, type, mapping);
    }

    private IPlaintextForm? InColumn(EncryptedField field, Type type, RelationalTypeMapping mapping)
    {
        if (field.PayloadType != PayloadType.Json)
        {
            return database == DatabaseKind.Sqlite ? SqliteNumberForm.For(type) : null;
        }

        if (mapping.Converter is not { } converter || converter.ProviderClrType != typeof(string))
        {
            return null;
        }

        return mapping.ElementTypeMapping is null ? new ConvertedForm(converter) : JsonForm.ForCollection(type, mapping);
    }
}
