using System.Text.Json;
using System.Text.Json.Serialization;

namespace EncryptedFields.Tests.Json;

public class Patient
{
    public int Id { get; set; }

    [Encrypted(Searchable = true, IgnoreCase = true)]
    public virtual string? Email { get; set; }

    [Encrypted, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Weight { get; set; }

    [Encrypted]
    public DateOnly? Born { get; set; }
}

public class Inpatient : Patient
{
    public override string? Email { get; set; }

    [Encrypted]
    public List<string> Drugs { get; set; } = [];
}

public record Box<T>([property: Encrypted] T Content);

public record struct Pay([property: Encrypted] decimal Amount);

public record Ward(List<Inpatient> Patients, Box<int> Beds, Pay? Pay);

public partial class Note
{
    [Encrypted(BindTo = nameof(Id))]
    public partial string? Text { get; set; }

    [Encrypted(BindTo = nameof(Id))]
    public required partial int Score { get; init; }

    [Encrypted]
    public partial string? Author { get; set; }

    public int Id { get; set; }
}

public record Adopted(
    [property: Encrypted(AllowPlaintext = true), JsonConverter(typeof(JsonStringEnumConverter<DayOfWeek>))] DayOfWeek Day
);

public record Leaving([property: Encrypted(AllowPlaintext = true, WritePlaintext = true)] int Age);

[JsonDerivedType(typeof(Card), "card")]
public abstract record Payment;

public record Card([property: Encrypted] string Number) : Payment;

public partial class Constructed(int id, string text)
{
    public int Id => id;

    [Encrypted(BindTo = nameof(Id))]
    public partial string Text { get; set; } = text;
}

public interface INamed
{
    string Name { get; }
}

public record Named([property: Encrypted] string Name) : INamed;

public record Referral([property: JsonConverter(typeof(NamedConverter))] Named Doctor);

public record Scan([property: Encrypted(AllowPlaintext = true, WritePlaintext = true)] Uri Link);

[JsonSerializable(typeof(Referral))]
[JsonSerializable(typeof(Scan))]
[JsonSerializable(typeof(Patient))]
[JsonSerializable(typeof(Ward))]
[JsonSerializable(typeof(Note))]
[JsonSerializable(typeof(Adopted))]
[JsonSerializable(typeof(Leaving))]
[JsonSerializable(typeof(Payment))]
[JsonSerializable(typeof(Constructed))]
[JsonSerializable(typeof(INamed))]
public partial class ClinicJson : JsonSerializerContext;

[JsonSerializable(typeof(Patient), GenerationMode = JsonSourceGenerationMode.Serialization)]
public partial class FastOnlyJson : JsonSerializerContext;

public sealed class NamedConverter : JsonConverter<Named>
{
    public override Named Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => new(reader.GetString()!);

    public override void Write(Utf8JsonWriter writer, Named value, JsonSerializerOptions options) => writer.WriteStringValue(value.Name);
}
