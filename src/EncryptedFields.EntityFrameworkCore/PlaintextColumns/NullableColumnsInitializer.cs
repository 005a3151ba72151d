using EncryptedFields.EntityFrameworkCore.Metadata;
using EncryptedFields.EntityFrameworkCore.Services;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Metadata.Internal;

namespace EncryptedFields.EntityFrameworkCore.PlaintextColumns;

/// <summary>
/// Lets the encrypted column beside a <c>PlaintextColumn</c> be null even if its property is required, since old servers do not fill it.
/// EF Core refuses to make a <c>decimal</c> property optional (Property.cs), so this changes the column alone, in each model that
/// migrations work from. Snapshots are among those, and SQLite rebuilds a table from one (SqliteMigrationsSqlGenerator.cs).
/// </summary>
internal sealed class NullableColumnsInitializer(Undecorated<IModelRuntimeInitializer> inner) : IModelRuntimeInitializer
{
    public IModel Initialize(
        IModel model,
        bool designTime = true,
        IDiagnosticsLogger<DbLoggerCategory.Model.Validation>? validationLogger = null
    )
    {
        model = inner.Value.Initialize(model, designTime, validationLogger);
        if (designTime)
        {
            var properties = model.AllTypes().SelectMany(type => type.GetDeclaredProperties()).Cast<IProperty>();
            var required = properties.Where(property => !property.IsNullable && property[Annotations.PlaintextProperty] is not null);
            foreach (var mapping in required.SelectMany(property => property.GetTableColumnMappings()))
            {
#pragma warning disable EF1001
                ((Column)mapping.Column).IsNullable = true;
#pragma warning restore EF1001
            }
        }

        return model;
    }
}
