using EncryptedFields.Generator.Models;

namespace EncryptedFields.Generator.Emit;

/// <summary>Writes the one file that a type gets.</summary>
internal static class EntityEmitter
{
    public static string? Emit(EntityInfo entity, bool withConverters)
    {
        var hasFields = entity.FieldClass.Fields.Count > 0;
        var hasBodies = entity.Accessors.Count + entity.Refused.Count > 0;
        if (!hasFields && !hasBodies)
        {
            return null;
        }

        var code = new CodeWriter();
        if (hasFields)
        {
            FieldClassEmitter.Register(code, entity.FieldClass);
        }

        if (entity.Namespace is not null)
        {
            code.Gap();
            code.Line($"namespace {entity.Namespace};");
        }

        if (hasFields)
        {
            FieldClassEmitter.Emit(code, entity, withConverters);
        }

        if (hasBodies)
        {
            code.Gap();
            foreach (var header in entity.Headers)
            {
                code.Open(header);
            }

            AccessorEmitter.Emit(code, entity);
            if (entity.Record is not null)
            {
                RecordEmitter.Emit(code, entity, entity.Record);
            }
        }

        return code.Finish();
    }
}
