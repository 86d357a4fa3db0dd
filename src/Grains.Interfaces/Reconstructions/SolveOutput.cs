namespace Pnp.Grains;

/// <summary>The bulky part of a result, stored as one safetensors blob.</summary>
internal sealed record SolveOutput(IReadOnlyList<TracePoint> Trace, Raster? Result, Raster? Input, Raster? Truth)
{
    public static SolveOutput Decode(byte[] blob)
    {
        var archive = Safetensors.Read(blob);
        var header = archive.Header<Header>();
        StoredFormat.State.Check(header.Version);
        Raster? Image(string name) =>
            archive.Tensors.GetValueOrDefault(name) is { Shape: [var height, var width, var channels] } tensor
                ? new((int)height, (int)width, (int)channels, tensor.Values)
                : null;
        return new(header.Trace, Image("result"), Image("input"), Image("truth"));
    }

    public byte[] Encode()
    {
        var tensors = new Dictionary<string, TensorData>();
        foreach (var (name, image) in new[] { ("result", Result), ("input", Input), ("truth", Truth) })
        {
            if (image is not null)
            {
                tensors[name] = new([image.Height, image.Width, image.Channels], image.Pixels);
            }
        }

        return Safetensors.Write(TensorArchive.With(new Header(StoredFormat.State.Version, Trace), tensors));
    }

    private sealed record Header(int Version, IReadOnlyList<TracePoint> Trace);
}
