using EncryptedFields.EntityFrameworkCore.Metadata;

namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>One of our check constraints in a design-time model or a snapshot.</summary>
/// <param name="Table">Its table.</param>
/// <param name="Check">The constraint as EF Core has it.</param>
/// <param name="Subject">The name by which <c>HasEncryptionConstraints</c> can leave it out.</param>
/// <param name="Columns">The columns that it reads.</param>
internal sealed record EncryptionConstraint(ITable Table, ICheckConstraint Check, string Subject, string[] Columns)
{
    private const char Separator = '\n';

    public static void Mark(IMutableCheckConstraint check, string subject, IEnumerable<string> columns) =>
        check.SetAnnotation(Annotations.Constrains, string.Join(Separator, columns.Distinct().Prepend(subject)));

    public static List<EncryptionConstraint> AllOf(IRelationalModel model) =>
        [
            .. from table in model.Tables
            from check in table.CheckConstraints
            let parts = (check[Annotations.Constrains] as string)?.Split(Separator)
            where parts is not null
            select new EncryptionConstraint(table, check, parts[0], parts[1..]),
        ];

    public bool IsIn(string? schema, string? table) => Table.Schema == schema && Table.Name == table;
}
