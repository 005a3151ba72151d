namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>A change that would leave stored values unreadable, or lose them.</summary>
/// <param name="Member">The field, as <c>Type.Property</c>.</param>
/// <param name="Identity">What tells this change from any other. It is free of wording, so that a code outlives a better message.</param>
/// <param name="Change">What would happen.</param>
/// <param name="Remedy">How to keep the values.</param>
/// <param name="Condition">When it is right to go ahead all the same.</param>
internal sealed record Hazard(string Member, string Identity, string Change, string Remedy, string Condition)
{
    public const string NoRows = "If no database has values in it";

    public static Hazard Of(string kind, MappedPlace? before, MappedPlace after, string change, string remedy, string condition = NoRows) =>
        new((after.Field ?? before!.Field!).Member, $"{kind}\n{Describe(before)}\n{Describe(after)}", change, remedy, condition);

    private static string Describe(MappedPlace? mapped) =>
        $"{mapped?.Place}|{mapped?.Name}|{mapped?.Field?.Stores}|{mapped?.Field?.Type}|{mapped?.Field?.Binary}|{mapped?.Field?.BindTo}";
}
