using System.Collections;
using System.Globalization;
using System.Text;

namespace EncryptedFields.EntityFrameworkCore;

/// <summary>What one execution of a search sends to the database in place of the values that it looks for.</summary>
internal sealed class SearchTerms
{
    /// <summary>The indexes or ciphertexts that a matching row can have, under every key in use.</summary>
    public List<object> Matches { get; } = [];

    /// <summary>What a matching row holds if it is in an old format or awaits adoption. That is the one case where plaintext is sent.</summary>
    public List<object> Plaintexts => field ??= [];

    public bool HasNull { get; private set; }

    /// <summary>Whether SQL can find the rows that are plaintext or in an old format.</summary>
    public static bool CanMatchUnconverted(EncryptedField field, LegacyField? legacy) => legacy?.CanMatch != false && (!field.Options.AllowPlaintext || CanMatchPlaintext(field));

    public static string TextOf(object value) => value is Enum number ? number.ToString("D") : Convert.ToString(value, CultureInfo.InvariantCulture)!;

    /// <summary>Whether a row that awaits adoption has only one spelling of each value, so that SQL can compare it.</summary>
    private static bool CanMatchPlaintext(EncryptedField field) => field.Options.Normalizer is null && field.TypeName switch
    {
        "string" => !(field.IsBinary && field.Options.IgnoreCase),
        "byte[]" => field.IsBinary,
        "integer" or "ulong" => !field.IsBinary,
        _ => false,
    };

    public static SearchTerms For(EncryptedProperty property, bool byIndex, bool withUnconverted, IEnumerable? values)
    {
        var terms = new SearchTerms();
        var scope = KeyScope.Require(property.Field);
        foreach (var given in values ?? Array.Empty<object>())
        {
            // A value that the property's type cannot hold equals no row.
            if (!Casts.TryNarrow(given, property.ValueType, out var narrowed))
            {
                continue;
            }

            if (property.Codec.ToFieldValue(narrowed) is not { } value)
            {
                terms.HasNull = true;
                continue;
            }

            terms.Matches.AddRange(property.Codec.Matches(scope.Keyring, value, byIndex));
            if (withUnconverted)
            {
                terms.AddUnconverted(scope, property, value);
            }
        }

        return terms;
    }

    private void AddUnconverted(KeyScope scope, EncryptedProperty property, object value)
    {
        var field = property.Field;
        Plaintexts.AddRange(scope.Legacy?.For(field)?.Spellings(value) ?? []);
        if (!field.Options.AllowPlaintext)
        {
            return;
        }

        var plaintext = value as byte[] ?? (object)TextOf(value);
        if (plaintext is string text && field.Options.IgnoreCase)
        {
            if (!Ascii.IsValid(text))
            {
                // Databases disagree on the case of other letters.
                SearchReadiness.Ensure(scope, new() { [property] = SearchNeed.NoPlaintext });
                return;
            }

            plaintext = text.ToUpperInvariant();
        }

        plaintext = field.IsBinary && plaintext is string characters ? Encoding.UTF8.GetBytes(characters) : plaintext;
        if (field.CiphertextHeader(scope.Keyring, plaintext) is null)
        {
            Plaintexts.Add(plaintext);
        }
    }
}
