namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

public class SequenceTests
{
    [SkippableTheory, Providers(Provider.PostgreSql)]
    public void A_live_table_moves_to_HiLo_only_with_a_sequence_above_its_keys(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Models.Secret<string>());
        project.Insert<Row>("old");

        Assert.Contains("StartsAt(n)", project.Stop(HiLo));

        project.Apply(Started);
        project.Insert<Row>("new");
        using var db = project.Open();
        Assert.Equal([1, 1000], db.Set<Row>().OrderBy(row => row.Id).Select(row => row.Id));
        Assert.DoesNotContain("migrationBuilder.", project.Add(Started));

        static void HiLo(ModelBuilder model)
        {
            Models.Secret<string>()(model);
            NpgsqlPropertyBuilderExtensions.UseHiLo(model.Entity<Row>().Property(row => row.Id), "RowIds");
        }

        static void Started(ModelBuilder model)
        {
            HiLo(model);
            model.HasSequence("RowIds").StartsAt(1000);
        }
    }
}
