namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>
/// Marks the methods that our converters call to write. A converter is recognized by that call, because a compiled model
/// keeps only its expressions and not its class (CSharpRuntimeAnnotationCodeGenerator.cs).
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class ConverterMethodAttribute : Attribute
{
    /// <summary>Whether the method takes a holder, and not the value itself.</summary>
    public bool TakesHolder { get; set; }
}
