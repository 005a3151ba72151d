using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;

namespace EncryptedFields.CompilerServices;

/// <summary>Lists a generated class of fields, so that trimming keeps them. For generated code only.</summary>
/// <param name="type">The class.</param>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class FieldClassAttribute(
    [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicProperties | DynamicallyAccessedMemberTypes.NonPublicProperties)]
        Type type
) : Attribute
{
    internal Type Type { get; } = type;
}
