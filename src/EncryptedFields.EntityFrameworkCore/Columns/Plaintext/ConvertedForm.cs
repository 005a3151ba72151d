using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace EncryptedFields.EntityFrameworkCore.Columns;

/// <summary>A type that EF Core turns into text with a converter of its own, as it does a <see cref="Uri"/>.</summary>
internal sealed class ConvertedForm(ValueConverter converter) : IPlaintextForm
{
    public object? Read(string text, out bool isOwnSpelling)
    {
        // A JSON string would pass for a relative address.
        isOwnSpelling = !text.StartsWith('"');
        return Try(converter.ConvertFromProvider, text);
    }

    public string? Write(object value) => (string?)Try(converter.ConvertToProvider, value);

    private static object? Try(Func<object?, object?> convert, object value)
    {
        try
        {
            return convert(value);
        }
        catch (Exception error) when (PlaintextForms.IsRefusal(error))
        {
            return null;
        }
    }
}
