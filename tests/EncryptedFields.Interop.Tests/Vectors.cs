using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;

namespace EncryptedFields.Interop.Tests;

/// <summary>The files that the real libraries wrote.</summary>
public static class Vectors
{
    private static readonly ConcurrentDictionary<string, JsonElement> Files = new();

    public static JsonElement Load(string library) =>
        Files.GetOrAdd(library, name =>
            JsonElement.Parse(File.ReadAllText(Path.Join(AppContext.BaseDirectory, "Vectors", name + ".json")))
        );

    /// <summary>A test case for each entry: its position and its name.</summary>
    public static IEnumerable<object[]> Cases(string library) =>
        Load(library).GetProperty("cases").EnumerateArray().Select((entry, position) => new object[] { position, entry.Text("name") });

    public static JsonElement Case(string library, int position) => Load(library).GetProperty("cases")[position];

    /// <summary>Null if the member is null or missing.</summary>
    public static string Text(this JsonElement entry, string name) => entry.TryGetProperty(name, out var value) ? value.GetString() : null;

    /// <summary>The member as text, or its twin that ends in _hex or _base64. Null if there is none.</summary>
    public static byte[] Bytes(this JsonElement entry, string name) =>
        entry.Text(name + "_hex") is { } hex ? Convert.FromHexString(hex)
        : entry.Text(name + "_base64") is { } base64 ? Convert.FromBase64String(base64)
        : entry.Text(name) is { } text ? Encoding.UTF8.GetBytes(text)
        : null;
}
