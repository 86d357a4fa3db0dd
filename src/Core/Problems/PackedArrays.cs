using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Pnp;

/// <summary>Stores flags as a byte each, in Base64, which is a quarter the size of a JSON list.</summary>
internal sealed class PackedFlags : JsonConverter<bool[]>
{
    public override bool[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Array.ConvertAll(reader.GetBytesFromBase64(), flag => flag != 0);

    public override void Write(Utf8JsonWriter writer, bool[] value, JsonSerializerOptions options) =>
        writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
}

/// <summary>Stores complex numbers as pairs of float32, in Base64.</summary>
internal sealed class PackedComplex : JsonConverter<Complex[]>
{
    public override Complex[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var parts = MemoryMarshal.Cast<byte, float>(reader.GetBytesFromBase64());
        var values = new Complex[parts.Length / 2];
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = new(parts[2 * at], parts[(2 * at) + 1]);
        }

        return values;
    }

    public override void Write(Utf8JsonWriter writer, Complex[] value, JsonSerializerOptions options) =>
        writer.WriteBase64StringValue(MemoryMarshal.AsBytes(ComplexPictures.Parts(value).AsSpan()));
}
