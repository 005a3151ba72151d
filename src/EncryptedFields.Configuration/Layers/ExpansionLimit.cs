namespace EncryptedFields;

/// <summary>Counts what one load makes, so that a small tree cannot swell without end.</summary>
internal sealed class ExpansionLimit
{
    private int _values;
    private long _characters;

    public void Count(string path, int characters)
    {
        _values++;
        _characters += characters;
        if (_values > 500_000 || _characters > 32 << 20)
        {
            throw new SettingsException(
                $"The settings grow past the limit of 500,000 values or 32 MiB at '{path}', counting each copy. "
                    + "Import less, or use a narrower root."
            );
        }
    }
}
