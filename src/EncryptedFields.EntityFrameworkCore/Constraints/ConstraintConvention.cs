using EncryptedFields.EntityFrameworkCore.Databases;
using EncryptedFields.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Storage;

namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>Carries out <c>HasEncryptionConstraints</c>, once every table and column has its name.</summary>
internal sealed class ConstraintConvention(DbContext context) : IModelFinalizingConvention
{
    private const char Separator = '\n';

    public static void Request(IMutableModel model, string[] except) =>
        model.SetAnnotation(Annotations.ConstraintsExcept, string.Join(Separator, except));

    public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> conventionContext)
    {
        var model = (IMutableModel)modelBuilder.Metadata;
        if (model[Annotations.ConstraintsExcept] is not string except)
        {
            return;
        }

        model.RemoveAnnotation(Annotations.ConstraintsExcept);
        if (context.GetService<ITypeMappingSource>() is IRelationalTypeMappingSource)
        {
            new ConstraintMapping(model, context, Dialect(), except.Split(Separator, StringSplitOptions.RemoveEmptyEntries)).AddAll();
        }
    }

    private ConstraintSql Dialect()
    {
        var database = Providers.KindOf(context);
        return database != DatabaseKind.Other
            ? new ConstraintSql(database, context.GetService<ISqlGenerationHelper>())
            : throw new FieldConfigurationException(
                "HasEncryptionConstraints knows the SQL of SQLite, PostgreSQL, MySQL, MariaDB and SQL Server, and not that of "
                    + $"{context.GetService<IDatabaseProvider>().Name}. Remove the call, and write the rules with HasCheckConstraint."
            );
    }
}
