using System.Reflection;
using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

namespace EncryptedFields.EntityFrameworkCore.Migrations;

/// <summary>
/// Takes the validation of a constraint out of its migration's transaction. The scaffolder writes an operation's annotations, but not
/// its <c>SuppressTransaction</c> (CSharpMigrationOperationGenerator.cs), so that is put back as the migration is loaded.
/// </summary>
internal sealed class ValidatingMigrations(Undecorated<IMigrationsAssembly> inner) : IMigrationsAssembly
{
    public IReadOnlyDictionary<string, TypeInfo> Migrations => inner.Value.Migrations;

    public ModelSnapshot? ModelSnapshot => inner.Value.ModelSnapshot;

    public Assembly Assembly => inner.Value.Assembly;

    public string? FindMigrationId(string nameOrId) => inner.Value.FindMigrationId(nameOrId);

    public Migration CreateMigration(TypeInfo migrationClass, string activeProvider)
    {
        var migration = inner.Value.CreateMigration(migrationClass, activeProvider);
        if (HasConstraints(migration.TargetModel))
        {
            foreach (var operation in migration.UpOperations.OfType<SqlOperation>())
            {
                operation.SuppressTransaction |= operation[Annotations.OutsideTransaction] is true;
            }
        }

        return migration;
    }

    // A migration that was written by hand has no model.
    private static bool HasConstraints(IModel? model) =>
        model is not null
        && model
            .GetEntityTypes()
            .SelectMany(entity => entity.GetDeclaredCheckConstraints())
            .Any(check => check[Annotations.Constrains] is not null);
}
