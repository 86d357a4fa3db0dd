namespace Pnp;

/// <summary>A float32 array in row-major order.</summary>
internal sealed record TensorData(long[] Shape, float[] Values);

/// <summary>Named arrays with text metadata: the content of a weights file, whatever its container.</summary>
internal sealed record TensorArchive(
    IReadOnlyDictionary<string, TensorData> Tensors,
    IReadOnlyDictionary<string, string> Metadata
)
{
    private const string HeaderKey = "pnp";

    /// <summary>An archive of our own, whose metadata is one typed record.</summary>
    public static TensorArchive With<THeader>(THeader header, IReadOnlyDictionary<string, TensorData> tensors) =>
        new(tensors, new Dictionary<string, string> { [HeaderKey] = Json.Text(header) });

    /// <summary>Null if it has no such array of height × width × channel.</summary>
    public Raster? Image(string name) =>
        Tensors.GetValueOrDefault(name) is { Shape: [var height, var width, var channels] } tensor
            ? new((int)height, (int)width, (int)channels, tensor.Values)
            : null;

    public THeader Header<THeader>() => Json.Parse<THeader>(Metadata[HeaderKey]);
}
