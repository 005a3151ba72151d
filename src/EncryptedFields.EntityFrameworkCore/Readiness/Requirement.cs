using EncryptedFields.EntityFrameworkCore.Companions;
using EncryptedFields.EntityFrameworkCore.Model;

namespace EncryptedFields.EntityFrameworkCore.Readiness;

/// <summary>What must hold of a property's rows for a query to give the right answer.</summary>
/// <param name="Property">The property.</param>
/// <param name="Rules">What its own column must meet.</param>
/// <param name="Companion">A companion that every ciphertext must have, as now declared and under a key in use.</param>
internal readonly record struct Requirement(EncryptedProperty Property, RowRules Rules, Companion? Companion = null)
{
    public bool ComparesCiphertext => (Rules & (RowRules.Deterministic | RowRules.OneKey)) != 0;

    public bool AllowsUnadopted => (Rules & (RowRules.Adopted | RowRules.OneKey)) == 0;

    /// <summary>One requirement that stands for both, so that one look at the rows checks them. Null if there is none.</summary>
    public Requirement? CombinedWith(Requirement other)
    {
        var hasOneCompanion = Companion is null || other.Companion is null || Companion == other.Companion;
        return Property == other.Property && hasOneCompanion ? new(Property, Rules | other.Rules, Companion ?? other.Companion) : null;
    }
}
