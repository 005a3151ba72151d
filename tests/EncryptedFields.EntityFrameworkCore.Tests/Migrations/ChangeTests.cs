using static EncryptedFields.EntityFrameworkCore.Tests.Migrations.Models;

namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

public class ChangeTests
{
    [SkippableTheory, Providers]
    public void Encrypting_a_full_column_needs_AllowPlaintext(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Plain<decimal>());
        project.Insert<Row>(12.5m);
        Assert.Contains("Set AllowPlaintext = true", project.Stop(Secret<decimal>()));
        Assert.Contains("would not turn", project.Stop(Secret<decimal>(new() { AllowPlaintext = true, Storage = FieldStorage.Binary })));

        project.Apply(Secret<decimal>(new() { AllowPlaintext = true }));
        Assert.Equal(12.5m, project.Read<Row>());
        Assert.DoesNotContain("migrationBuilder.", project.Add(Secret<decimal>()));
    }

    [SkippableTheory, Providers(Provider.PostgreSql)]
    public void An_array_column_cannot_become_an_encrypted_one_in_place(Provider provider)
    {
        using var project = new Project(provider);
        project.Add(Plain<string[]>());
        Assert.Contains("would not turn the text[] values", project.Stop(Secret<string[]>(new() { AllowPlaintext = true })));
    }

    [Fact]
    public void Scannable_Culture_and_Audit_come_and_go_with_no_migration()
    {
        using var project = new Project();
        var scannable = Secret<string>(
            new()
            {
                Scannable = true,
                IgnoreCase = true,
                Culture = "de-DE",
                Audit = true,
            }
        );
        project.Add(Secret<string>());
        foreach (var next in new[] { scannable, Secret<string>() })
        {
            using var context = project.Open(next);
            Assert.False(context.Database.HasPendingModelChanges());
            Assert.DoesNotContain("migrationBuilder.", project.Add(next));
        }
    }

    [Fact]
    public void A_snapshot_leaves_out_Scannable_and_Culture_and_a_compiled_model_keeps_them()
    {
        using var project = new Project();
        var scannable = new EncryptedFieldOptions { Scannable = true, Culture = "sv-SE" };
        using var context = project.Open(Secret<string>(scannable));
        var property = context.Model.FindEntityType(typeof(Row)).FindProperty("Value");
        Assert.Equal("""{"Member":"Row.Value","Stores":"string","Type":"string"}""", property["EncryptedFields:Field"]);

        // A compiled model writes down the converter, and makes this call with the description in it.
        const string Description = """{"Member":"Row.Value","Stores":"string","Type":"string","Scannable":true,"Culture":"sv-SE"}""";
        Assert.Contains(Description, property.GetValueConverter().ConvertToProviderExpression.ToString());
        var options = EncryptedFields.CompilerServices.EncryptedColumn.Field<string>(Description.Replace("sv-SE", "de-DE")).Options;
        Assert.Equal((true, "de-DE"), (options.Scannable, options.Culture));
    }

    [Fact]
    public void An_acknowledgement_covers_one_change_once()
    {
        using var project = new Project();
        project.Add(Secret<string>());
        var stop = project.Stop(Plain<string>());
        Assert.Contains("Row.Value is no longer encrypted", stop);
        Assert.Contains("AllowPlaintext = true, WritePlaintext = true, run db.Database.ReencryptAsync()", stop);

        Assert.Contains("has the name 'Other'", project.Stop(Project.Acknowledging(stop, Secret<string>(new() { Name = "Other" }))));
        project.Add(Project.Acknowledging(stop, Plain<string>()));
        project.Add(Project.Acknowledging(stop, Secret<string>(new() { AllowPlaintext = true })));

        var again = project.Stop(Project.Acknowledging(stop, Plain<string>()));
        project.Add(Project.Acknowledging(stop + again, Plain<string>()));
    }

    [Fact]
    public void The_code_of_a_change_is_the_same_in_every_release()
    {
        using var project = new Project();
        project.Add(Secret<string>());
        Assert.DoesNotContain(
            "migrationBuilder.",
            project.Add(modelBuilder =>
            {
                Plain<string>()(modelBuilder);
                modelBuilder.AcknowledgeEncryptionChange("Row.Value", "0f0b7e51");
            })
        );
    }

    [Fact]
    public void Every_hazard_is_listed_and_needs_its_own_acknowledgement()
    {
        using var project = new Project();
        project.Add(Secret<int>());
        var changed = Secret<string>(new() { Name = "Other" });
        var stops = project.Stop(changed).Split("\n\n");
        Assert.Equal(3, stops.Length);
        Assert.Equal([stops[0], stops[2]], project.Stop(Project.Acknowledging(stops[1], changed)).Split("\n\n"));
    }

    [Fact]
    public void A_type_may_widen_or_be_converted_back_and_no_more()
    {
        using var project = new Project();
        project.Apply(Secret<int>());
        project.Insert<Row>(70_000);
        Assert.Contains("from int to string", project.Stop(Secret<string>(also: property => property.IsRequired())));
        Assert.Contains("If short can read every stored value", project.Stop(Secret<short>()));
        Assert.Contains("from int to uint", project.Stop(Secret<uint>()));

        project.Apply(Secret<long?>());
        Assert.Equal(70_000L, project.Read<Row>());
        project.Apply(Secret<decimal?>(also: property => property.HasConversion<long>()));
        Assert.Equal(70_000m, project.Read<Row>());
    }

    [Fact]
    public void A_value_stored_as_JSON_keeps_its_type()
    {
        using var project = new Project();
        project.Add(Secret<List<string>>());
        Assert.Contains("from List<string> to List<int>", project.Stop(Secret<List<int>>()));
    }

    [SkippableTheory, Providers(Provider.Sqlite, Provider.MariaDb)]
    public void Storage_changes_only_when_acknowledged(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Secret<string>());
        project.Insert<Row>("secret");
        var binary = Secret<string>(new() { Storage = FieldStorage.Binary });
        var stop = project.Stop(binary);
        Assert.Contains("Set Storage = FieldStorage.Text", stop);

        project.Apply(Project.Acknowledging(stop, binary));
        Assert.Equal("secret", project.Read<Row>());
        Assert.Contains("Set Storage = FieldStorage.Binary", project.Stop(Secret<string>()));
    }

    [Fact]
    public void Binding_needs_AllowUnbound()
    {
        using var project = new Project();
        project.Apply(People<Unbound>());
        project.Insert<Unbound>("000-12-3456", "Ssn");
        Assert.Contains("Set AllowUnbound = true", project.Stop(People<Bound>()));

        project.Apply(People<BeingBound>());
        using var context = project.Open();
        Assert.Equal("000-12-3456", context.Set<BeingBound>().Single().Ssn);
    }

    [Fact]
    public void Values_that_were_written_unbound_still_need_AllowUnbound()
    {
        using var project = new Project();
        project.Apply(People<NotYetBound>());

        Assert.Contains("Set AllowUnbound = true", project.Stop(People<Bound>()));
        Assert.Contains("holds unbound values", project.Stop(People<Unbound>()));
        project.Apply(People<BeingBound>());
    }

    [Fact]
    public void A_bound_key_may_be_renamed_but_not_retyped_or_given_up()
    {
        using var project = new Project();
        project.Apply(People<Bound>());
        using (var context = project.Open())
        {
            context.Add(new Bound { Ssn = "000-12-3456" });
            context.SaveChanges();
        }

        Assert.Contains("Unbound.Ssn loses its binding", project.Stop(People<Unbound>()));
        Assert.Contains("one of another type", project.Stop(People<BoundToText>()));

        project.Apply(People<BoundToRenamedKey>("Key"));
        using var renamed = project.Open();
        Assert.Equal("000-12-3456", renamed.Set<BoundToRenamedKey>().Single().Ssn);
    }

    [Fact]
    public void A_legacy_format_stands_in_for_AllowPlaintext()
    {
        using var project = new Project();
        project.Add(Plain<string>());
        Assert.Contains("UseLegacyFormat", project.Stop(Secret<string>()));

        project.Configure = options => options.UseLegacyFormat("Row.Value", new Base64Format());

        Assert.Contains("partial class", project.Add(Secret<string>()));
    }

    [Fact]
    public void A_damaged_description_of_a_field_is_named() =>
        Assert.Contains(
            "damaged EncryptedFields:Field",
            Assert.Throws<FieldConfigurationException>(() => CompilerServices.EncryptedColumn.Field<int>("{\"Member\":")).Message
        );

    private sealed class Base64Format : LegacyFormat
    {
        public override string Name => "base64";

        public override bool IsAuthenticated => false;

        public override byte[] Decrypt(LegacyValue stored) => Convert.FromBase64String(stored.Text);
    }
}
