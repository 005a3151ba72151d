using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;

namespace EncryptedFields.EntityFrameworkCore.Constraints;

/// <summary>
/// Makes <see cref="ConstraintConvention"/> the last of all, since its SQL names columns. Later plugins and the app's
/// <c>ConfigureConventions</c> can still add conventions that rename them, so it joins the list only when the model is begun.
/// </summary>
internal sealed class ConstraintPlugin(ICurrentDbContext current) : IConventionSetPlugin
{
    public ConventionSet ModifyConventions(ConventionSet conventionSet)
    {
        conventionSet.ModelInitializedConventions.Add(new Appender(conventionSet, new ConstraintConvention(current.Context)));
        return conventionSet;
    }

    private sealed class Appender(ConventionSet conventions, ConstraintConvention last) : IModelInitializedConvention
    {
        public void ProcessModelInitialized(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context)
        {
            conventions.ModelFinalizingConventions.Remove(last);
            conventions.ModelFinalizingConventions.Add(last);
        }
    }
}
