namespace Pnp.Restoration;

internal sealed record FinishedBlock(SolveReport Report, IReadOnlyList<TracePoint> Trace);

/// <summary>
/// The checkpoint of a solve in blocks: this index, a part for each finished block, and the current block's own parts.
/// </summary>
/// <param name="Blocks">The layout, which stands whatever a later build would choose.</param>
/// <param name="Finished">The number of finished blocks.</param>
/// <param name="Progress">The trace so far.</param>
internal sealed record BlockSnapshot(
    int Version,
    BlockLayout Blocks,
    Plan Plan,
    int Finished,
    IReadOnlyList<TracePoint> Progress
)
{
    /// <summary>Null for the checkpoint of a whole solve, which starts with safetensors.</summary>
    public static BlockSnapshot? Read(IReadOnlyList<byte[]> parts)
    {
        if (!parts[0].AsSpan().StartsWith("{\"version\""u8))
        {
            return null;
        }

        var index = Json.Parse<BlockSnapshot>(parts[0]);
        StoredFormat.Checkpoint.Check(index.Version);
        return index;
    }

    /// <param name="cut">
    /// The mosaic at the block's place. Later blocks may have been blended into it, and their own parts then overwrite
    /// those pixels, so it does not matter when it is cut.
    /// </param>
    public static byte[] Encode(FinishedBlock block, Raster cut) =>
        Safetensors.Write(TensorArchive.With(block, new Dictionary<string, TensorData> { ["cut"] = cut.ToData() }));

    public static (FinishedBlock Block, Raster Cut) Decode(byte[] part)
    {
        var archive = Safetensors.Read(part);
        return (archive.Header<FinishedBlock>(), archive.Image("cut")!);
    }
}
