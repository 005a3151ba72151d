namespace EncryptedFields;

/// <summary>Says where the generator put the fields of a type.</summary>
internal static class FieldClasses
{
    /// <summary>The full name of a type's field class, as reflection spells it. The class is in the type's assembly.</summary>
    public static string FullNameFor(Type owner)
    {
        var nestedName = "";
        for (var level = owner; level is not null; level = level.DeclaringType)
        {
            nestedName = TypeNames.WithoutArity(level) + nestedName;
        }

        var space = owner.Namespace is null ? "" : owner.Namespace + ".";
        var arity = owner.IsGenericType ? $"`{owner.GenericTypeArguments.Length}" : "";
        return space + GeneratedNames.FieldClass(nestedName) + arity;
    }
}
