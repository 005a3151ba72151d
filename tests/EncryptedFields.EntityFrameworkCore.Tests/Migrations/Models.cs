using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace EncryptedFields.EntityFrameworkCore.Tests.Migrations;

/// <summary>The versions of an app's model that the tests move between.</summary>
public static class Models
{
    public static void Bare(ModelBuilder model) => model.Entity<Row>();

    public static Action<ModelBuilder> Plain<T>() => model => model.Entity<Row>().Property<T>("Value");

    public static Action<ModelBuilder> Secret<T>(
        EncryptedFieldOptions options = null,
        Action<PropertyBuilder<T>> also = null,
        string name = "Value"
    ) =>
        model =>
        {
            var property = model.Entity<Row>().Property<T>(name).IsEncrypted(options);
            also?.Invoke(property);
        };

    public static Action<ModelBuilder> People<TPerson>(string key = "Id")
        where TPerson : class => model => model.Entity<TPerson>().ToTable("People").HasKey(key);
}

public class Row
{
    public int Id { get; set; }
}

public class Renamed
{
    public int Id { get; set; }
}

public class Holder
{
    public int Id { get; set; }

    public Details Details { get; set; } = new();
}

public class Details
{
    public string Text { get; set; }

    public int Number { get; set; }
}

public class Unbound
{
    public Guid Id { get; set; }

    [Encrypted(Name = "Ssn")]
    public string Ssn { get; set; }
}

public partial class Bound
{
    public Guid Id { get; set; }

    [Encrypted(Name = "Ssn", BindTo = nameof(Id))]
    public partial string Ssn { get; set; }
}

public class NotYetBound
{
    public Guid Id { get; set; }

    [Encrypted(Name = "Ssn", BindTo = nameof(Id), AllowUnbound = true, WriteUnbound = true)]
    public string Ssn { get; set; }
}

public partial class BeingBound
{
    public Guid Id { get; set; }

    [Encrypted(Name = "Ssn", BindTo = nameof(Id), AllowUnbound = true)]
    public partial string Ssn { get; set; }
}

public partial class BoundToRenamedKey
{
    public Guid Key { get; set; }

    [Encrypted(Name = "Ssn", BindTo = nameof(Key))]
    public partial string Ssn { get; set; }
}

public partial class BoundToText
{
    public string Id { get; set; }

    [Encrypted(Name = "Ssn", BindTo = nameof(Id))]
    public partial string Ssn { get; set; }
}
