using Microsoft.EntityFrameworkCore;

namespace Clinic;

public sealed class ClinicContext(DbContextOptions<ClinicContext> options) : DbContext(options)
{
    public DbSet<Patient> Patients => Set<Patient>();

    protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.HasEncryptionConstraints();
}
