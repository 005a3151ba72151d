using static EncryptedFields.EntityFrameworkCore.Tests.Migrations.Models;

namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

public class RenameTests
{
    [SkippableTheory, Providers]
    public void A_renamed_property_is_stopped_until_its_old_name_is_given(Provider provider)
    {
        using var project = new Project(provider);
        project.Apply(Secret<string>());
        project.Insert<Row>("secret");

        var stop = project.Stop(Secret<string>(name: "Other"));
        Assert.Contains("Row.Other has the name", stop);
        Assert.Contains("Name = \"Row.Value\"", stop);
        Assert.Contains("PreviousNames = [\"Row.Value\"]", stop);

        project.Apply(Secret<string>(new() { PreviousNames = ["Row.Value"] }, name: "Other"));
        Assert.Equal("secret", project.Read<Row>("Other"));
        Assert.Contains("PreviousNames = [\"Row.Other\", \"Row.Value\"]", project.Stop(Secret<string>(name: "Third")));
    }

    [Fact]
    public void A_class_renamed_over_the_same_table_is_pending_and_stopped()
    {
        static Action<ModelBuilder> Class(string name) =>
            model => model.Entity<Renamed>().ToTable("Row").Property<string>("Value").IsEncrypted(new() { Name = name });
        using var project = new Project();
        project.Apply(Secret<string>());
        project.Insert<Row>("secret");

        using (var context = project.Open(Class(null)))
        {
            Assert.True(context.Database.HasPendingModelChanges());
            Assert.Contains("pending changes", Assert.Throws<InvalidOperationException>(context.Database.Migrate).Message);
        }

        Assert.Contains("Name = \"Row.Value\"", project.Stop(Class(null)));
        using (var context = project.Open(Class("Row.Value")))
        {
            Assert.False(context.Database.HasPendingModelChanges());
        }

        project.Apply(Class("Row.Value"));
        Assert.Equal("secret", project.Read<Renamed>());
    }

    [Theory, InlineData(null), InlineData("Row.Value")]
    public void A_class_renamed_with_its_table_is_stopped_before_the_table_is_dropped(string? name)
    {
        using var project = new Project();
        project.Add(Secret<string>());
        Assert.Contains(
            "ToTable(\"Row\")",
            project.Stop(model => model.Entity<Renamed>().Property<string>("Value").IsEncrypted(new() { Name = name }))
        );
    }

    [Fact]
    public void A_rename_that_arrives_as_drop_and_add_is_stopped()
    {
        using var project = new Project();
        project.Add(Secret<string>());
        var changed = Secret<string>(also: property => property.HasMaxLength(20), name: "Other");
        var stop = project.Stop(changed);
        Assert.Contains("HasColumnName(\"Value\"), and set Name = \"Row.Value\"", stop);
        Assert.Contains("DropColumn", project.Add(Project.Acknowledging(stop, changed)));
    }

    [Fact]
    public void Columns_and_tables_are_followed_through_their_renames()
    {
        static Action<ModelBuilder> Moved(string name) =>
            model => model.Entity<Row>().ToTable("Rows").Property<string>("Value").HasColumnName("v").IsEncrypted(new() { Name = name });
        using var project = new Project();
        project.Apply(Secret<string>());
        project.Insert<Row>("secret");
        Assert.Contains("only under 'Row.Value'", project.Stop(Moved("Other")));
        project.Apply(Moved(null));
        Assert.Equal("secret", project.Read<Row>());
    }

    [Fact]
    public void A_dropped_column_is_not_passed_off_as_a_new_plain_one()
    {
        using var project = new Project();
        project.Add(Secret<string>());
        Assert.Contains("the column Value becomes Title", project.Stop(model => model.Entity<Row>().Property<string>("Title")));
    }

    [Theory, InlineData(true), InlineData(false)]
    public void Members_inside_JSON_are_checked(bool owned)
    {
        Action<ModelBuilder> Json(EncryptedFieldOptions text, string key = "Text", EncryptedFieldOptions number = null) =>
            model =>
            {
                if (owned)
                {
                    var details = model.Entity<Holder>().OwnsOne(holder => holder.Details).ToJson();
                    _ = text is null ? null : details.Property(value => value.Text).HasJsonPropertyName(key).IsEncrypted(text);
                    _ = number is null ? null : details.Property(value => value.Number).IsEncrypted(number);
                }
                else
                {
                    var details = model.Entity<Holder>().ComplexProperty(holder => holder.Details).ToJson();
                    _ = text is null ? null : details.Property(value => value.Text).HasJsonPropertyName(key).IsEncrypted(text);
                    _ = number is null ? null : details.Property(value => value.Number).IsEncrypted(number);
                }
            };
        using var project = new Project();
        project.Add(Json(new()));
        Assert.Contains("Holder.Details.Text can be read only under 'Details.Text'", project.Stop(Json(new() { Name = "Other" })));
        Assert.Contains("HasJsonPropertyName(\"Text\")", project.Stop(Json(new(), "text")));
        Assert.Contains("Details.Text is no longer encrypted", project.Stop(Json(null)));
        Assert.Contains("would not turn the JSON values", project.Stop(Json(new(), number: new() { AllowPlaintext = true })));
        Assert.DoesNotContain("migrationBuilder.", project.Add(Json(new())));
    }
}
