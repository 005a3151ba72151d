using Microsoft.EntityFrameworkCore;

namespace WebApi;

public sealed class PatientsContext(DbContextOptions<PatientsContext> options) : DbContext(options)
{
    public DbSet<Patient> Patients => Set<Patient>();

    protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.HasEncryptionConstraints();
}
