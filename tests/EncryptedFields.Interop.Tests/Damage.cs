using System.Text;

namespace EncryptedFields.Interop.Tests;

/// <summary>Seeded small changes to valid input.</summary>
public static class Damage
{
    public static IEnumerable<byte[]> Of(byte[] original, int count)
    {
        var random = new Random(original.Length);
        var syntax = "{}[]:,&*!|>'\"#%-?\\<= \t\r\n0."u8.ToArray();
        for (var round = 0; round < count; round++)
        {
            var bytes = original.ToList();
            for (var edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
            {
                var at = random.Next(bytes.Count);
                switch (random.Next(4))
                {
                    case 0:
                        bytes[at] ^= (byte)(1 << random.Next(8));
                        break;
                    case 1:
                        bytes.Insert(at, syntax[random.Next(syntax.Length)]);
                        break;
                    case 2:
                        bytes.RemoveAt(at);
                        break;
                    default:
                        bytes.RemoveRange(at, random.Next(bytes.Count - at + 1));
                        break;
                }
            }

            yield return [.. bytes];
        }
    }

    public static IEnumerable<string> Of(string original, int count) =>
        Of(Encoding.UTF8.GetBytes(original), count).Select(Encoding.UTF8.GetString);

    /// <summary>What was read of each input that was not refused. Some must be refused, and no other error may occur.</summary>
    public static List<TResult> Survivors<T, TResult>(this IEnumerable<T> inputs, Func<T, TResult> read)
    {
        var (results, refused) = (new List<TResult>(), 0);
        foreach (var input in inputs)
        {
            try
            {
                results.Add(read(input));
            }
            catch (LegacyFormatException)
            {
                refused++;
            }
        }

        Assert.NotEqual(0, refused);
        return results;
    }

    public static void IsRefused(string cause, Func<object> read) =>
        Assert.Contains(cause, Assert.Throws<LegacyFormatException>(read).Message);
}
