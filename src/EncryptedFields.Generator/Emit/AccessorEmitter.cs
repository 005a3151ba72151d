using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Models;

namespace EncryptedFields.Generator.Emit;

/// <summary>
/// Writes the bodies of partial properties. A value lives in one holder, as plaintext or as stored text, and is converted
/// only when read, so the key, the stored text and the keyring can be set in any order.
/// </summary>
internal static class AccessorEmitter
{
    private const string Keyring = "global::EncryptedFields.Keyring";
    private const string BindingType = "global::EncryptedFields.Binding";
    private const string HiddenFromDebugger =
        "[global::System.Diagnostics.DebuggerBrowsable(global::System.Diagnostics.DebuggerBrowsableState.Never)]";

    public static string HolderType(string type) => $"global::EncryptedFields.CompilerServices.EncryptedValue<{type}>";

    public static void Emit(CodeWriter code, EntityInfo entity)
    {
        if (entity.Accessors.Count > 0)
        {
            UseKeyring(code, entity);
        }

        foreach (var accessor in entity.Accessors)
        {
            Property(code, entity, accessor);
        }

        foreach (var signature in entity.Refused)
        {
            Refusal(code, signature);
        }
    }

    private static void UseKeyring(CodeWriter code, EntityInfo entity)
    {
        // One field serves a whole hierarchy, so it does not matter through which type UseKeyring is called.
        if (!entity.InheritsKeyring)
        {
            code.Member("The keyring given to <c>UseKeyring</c>. For generated code only.");
            code.Line(HiddenFromDebugger);
            code.Line("[global::System.ComponentModel.EditorBrowsable(global::System.ComponentModel.EditorBrowsableState.Never)]");
            code.Line("[global::System.NonSerialized]");
            code.Line($"{(entity.IsSealed ? "private" : "protected")} {Keyring}? {Names.KeyringField};");
        }

        code.Member(
            "Sets the keyring that converts this object's encrypted properties to and from their stored text, and returns the object."
        );
        code.Open($"public {(entity.InheritsKeyring ? "new " : "")}{entity.Type} {Names.UseKeyring}({Keyring} keyring)");
        code.Line($"this.{Names.KeyringField} = keyring ?? throw new global::System.ArgumentNullException(\"keyring\");");
        code.Line("return this;");
        code.Close();
    }

    private static void Property(CodeWriter code, EntityInfo entity, AccessorInfo property)
    {
        var signature = property.Signature;
        var holder = HolderType(property.Type);
        var storage = "this." + GeneratedNames.ValueField(property.Name);
        var name = Symbols.Escape(property.Name);
        var context = $"{entity.FieldClass.Reference}.{name}, this.{Names.KeyringField}, {Binding(property)}";

        // An initializer skips the setter and lands in 'field', which only the property's own getter can read.
        var current = $"{storage} ??= {holder}.FromPlaintext({(signature.HasInitializer ? "this." + name : "default!")})";

        code.Member();
        code.Line(HiddenFromDebugger);
        code.Line($"private {holder}? {GeneratedNames.ValueField(property.Name)};");

        code.Gap();
        code.Open(signature.Declaration);
        if (property.BindTo.Count > 0)
        {
            code.Line($"[global::System.Diagnostics.CodeAnalysis.DynamicDependency(\"{GeneratedNames.Binding(property.Name)}\")]");
        }

        code.Body(
            signature.Getter!,
            property.Type,
            entity.HasForbiddenMember,
            [
                $"if ({storage} is not {{ }} __holder) return {(signature.HasInitializer ? "field" : "default!")};",
                $"return __holder.TryGetPlaintext(out var __plaintext) ? __plaintext : __holder.GetPlaintext({context});",
            ]
        );
        code.Line($"{signature.Setter} => {storage} = {holder}.FromPlaintext(value);");
        code.Close();

        code.Member($"The stored text of <c>{property.Name}</c>. Converting between the two needs a keyring: see <c>UseKeyring</c>.");
        code.Line(HiddenFromDebugger);
        code.Line("[global::System.ComponentModel.DataAnnotations.Schema.NotMapped]");
        code.Line("[global::System.Runtime.Serialization.IgnoreDataMember]");
        code.Line("[global::System.Text.Json.Serialization.JsonIgnore]");
        code.Line("[global::System.Xml.Serialization.XmlIgnore]");
        code.Open($"{property.StoredTextModifiers} string? {Names.StoredText(property.Name)}");
        code.Body(
            signature.Getter!,
            "string?",
            entity.HasForbiddenMember,
            [$"var __holder = {current};", $"return __holder.IsNull ? null : __holder.GetText({context});"]
        );
        code.Line($"{signature.Setter} => {storage} = {holder}.FromText(value);");
        code.Close();

        if (property.BindTo.Count > 0)
        {
            // EF Core maps this in place of the property, since a converter cannot see the row's key.
            code.Member();
            code.Line(HiddenFromDebugger);
            code.Open($"private {holder}? {GeneratedNames.Holder(property.Name)}");
            code.Body(
                "get",
                holder + "?",
                entity.HasForbiddenMember,
                [$"var __holder = {current};", "return __holder.IsNull ? null : __holder;"]
            );
            code.Line($"set => {storage} = value ?? {holder}.FromPlaintext(default!);");
            code.Close();

            // The JSON serializer has the object, but not the types of its keys.
            code.Member();
            code.Body(
                $"private {BindingType} {GeneratedNames.Binding(property.Name)}()",
                BindingType,
                entity.HasForbiddenMember,
                [$"return {Binding(property)};"]
            );
        }
    }

    private static string Binding(AccessorInfo property)
    {
        var keys = property.BindTo.Select(key => "this." + Symbols.Escape(key));
        return property.BindTo.Count == 0 ? "default" : $"{BindingType}.To({string.Join(").And(", keys)})";
    }

    /// <summary>A partial property with no body would stop the compiler before the analyzer could explain what is wrong.</summary>
    private static void Refusal(CodeWriter code, SignatureInfo signature)
    {
        code.Gap();
        code.Open(signature.Declaration);
        foreach (var accessor in new[] { signature.Getter, signature.Setter }.OfType<string>())
        {
            code.Open(accessor);
            if (signature.HasInitializer)
            {
                code.Line("_ = field;");
            }

            code.Line(
                "throw new global::System.InvalidOperationException(\"This [Encrypted] declaration is not valid. "
                    + "Build with analyzers on to see why. It cannot use members that another generator writes.\");"
            );
            code.Close();
        }

        code.Close();
    }
}
