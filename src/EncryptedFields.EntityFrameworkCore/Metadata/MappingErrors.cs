namespace EncryptedFields.EntityFrameworkCore.Metadata;

/// <summary>The error for a mapping that would store plaintext, lose data or fail obscurely.</summary>
internal static class MappingErrors
{
    public static FieldConfigurationException Refuse(string member, string why) => new($"{member} cannot be encrypted as mapped: {why}.");
}
