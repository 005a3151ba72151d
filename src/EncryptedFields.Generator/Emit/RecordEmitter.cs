using EncryptedFields.Generator.Declarations;
using EncryptedFields.Generator.Models;

namespace EncryptedFields.Generator.Emit;

/// <summary>
/// Replaces the members that the compiler would write for a record. Its equality would compare holders and keyrings,
/// and its ToString would read the stored text, which throws without a keyring.
/// </summary>
internal static class RecordEmitter
{
    public static void Emit(CodeWriter code, EntityInfo entity, RecordInfo record)
    {
        if (!record.DeclaresEquals)
        {
            code.Member("Compares every member, and encrypted ones by their plaintext.");
            code.Body(
                $"public {(entity.IsSealed ? "" : "virtual ")}bool Equals({entity.Type}? other)",
                "bool",
                entity.HasForbiddenMember,
                Equality(record)
            );
        }

        if (!record.DeclaresGetHashCode)
        {
            code.Member("Hashes every member, and encrypted ones by their plaintext.");
            code.Body("public override int GetHashCode()", "int", entity.HasForbiddenMember, Hash(record));
        }

        if (!record.DeclaresPrintMembers)
        {
            var modifiers = (record.BaseRecord, entity.IsSealed) switch
            {
                (not null, _) => "protected override",
                (null, true) => "private",
                (null, false) => "protected virtual",
            };
            code.Member("Prints the public members, without the values of encrypted ones.");
            code.Body(
                $"{modifiers} bool PrintMembers(global::System.Text.StringBuilder builder)",
                "bool",
                entity.HasForbiddenMember,
                Print(record)
            );
        }
    }

    private static IEnumerable<string> Equality(RecordInfo record)
    {
        yield return "if ((object)this == (object?)other) return true;";
        yield return record.BaseRecord is null
            ? "if (other is null || this.EqualityContract != other.EqualityContract) return false;"
            : $"if (other is null || !base.Equals(({record.BaseRecord})other)) return false;";
        foreach (var member in record.Compared)
        {
            var comparer = $"global::System.Collections.Generic.EqualityComparer<{member.Type}>.Default";
            yield return $"if (!{comparer}.Equals({Read("this", member)}, {Read("other", member)})) return false;";
        }

        yield return "return true;";
    }

    private static IEnumerable<string> Hash(RecordInfo record) =>
        [
            "var hash = new global::System.HashCode();",
            $"hash.Add({(record.BaseRecord is null ? "this.EqualityContract" : "base.GetHashCode()")});",
            .. record.Compared.Select(member => $"hash.Add<{member.Type}>({Read("this", member)});"),
            "return hash.ToHashCode();",
        ];

    private static IEnumerable<string> Print(RecordInfo record)
    {
        if (record.Printed.Count == 0)
        {
            yield return record.BaseRecord is null ? "return false;" : "return base.PrintMembers(builder);";
            yield break;
        }

        yield return "global::System.Runtime.CompilerServices.RuntimeHelpers.EnsureSufficientExecutionStack();";
        if (record.BaseRecord is not null)
        {
            yield return "if (base.PrintMembers(builder)) builder.Append(\", \");";
        }

        var separator = "";
        foreach (var member in record.Printed)
        {
            var read = "this." + Symbols.Escape(member.Name);
            var value = member switch
            {
                { IsEncrypted: true } => "\"[encrypted]\"",
                { IsValueType: true } => read + ".ToString()",
                _ => "(object?)" + read,
            };
            yield return $"builder.Append(\"{separator}{member.Name} = \").Append({value});";
            separator = ", ";
        }

        yield return "return true;";
    }

    private static string Read(string instance, ComparedInfo member) =>
        (member.Interface is null ? instance : $"(({member.Interface}){instance})") + "." + Symbols.Escape(member.Name);
}
