namespace Pnp.Restoration;

/// <param name="Input">The observation at the result's size, if it is kept.</param>
internal sealed record FinishedPlane(
    SolveReport Report,
    IReadOnlyList<TracePoint> Trace,
    Kernel? Kernel,
    Raster Result,
    Raster? Input
);

/// <summary>
/// A stack's checkpoint: an index, the finished planes in groups, and then the current plane's own parts.
/// </summary>
internal sealed record StackSnapshot(List<FinishedPlane> Finished, IReadOnlyList<byte[]> Current)
{
    /// <summary>The grain's state lists every part, so a long stack puts several planes in each.</summary>
    private const int MostGroups = 64;

    public static IReadOnlyList<SnapshotPart> Save(
        IReadOnlyList<FinishedPlane> finished,
        int planes,
        IReadOnlyList<SnapshotPart> current
    )
    {
        var groups = finished.Chunk((planes + MostGroups - 1) / MostGroups).ToList();
        var index = new Index(StoredFormat.Checkpoint.Version, groups.Count);
        return
        [
            new($"stack-{groups.Count}", () => Json.Bytes(index)),
            .. groups.Select((group, at) => new SnapshotPart($"planes-{at}-{group.Length}", () => Encode(group))),
            .. current.Select(part => part with { Name = $"plane-{finished.Count}-{part.Name}" }),
        ];
    }

    public static StackSnapshot Read(IReadOnlyList<byte[]> parts)
    {
        var index = Json.Parse<Index>(parts[0]);
        StoredFormat.Checkpoint.Check(index.Version);
        return new([.. parts.Skip(1).Take(index.Groups).SelectMany(Decode)], [.. parts.Skip(1 + index.Groups)]);
    }

    private static byte[] Encode(FinishedPlane[] group)
    {
        var tensors = new Dictionary<string, TensorData>();
        foreach (var (at, plane) in group.Index())
        {
            tensors[$"result-{at}"] = plane.Result.ToData();
            if (plane.Input is { } input)
            {
                tensors[$"input-{at}"] = input.ToData();
            }
        }

        var headers = Array.ConvertAll(group, plane => new PlaneHeader(plane.Report, plane.Trace, plane.Kernel));
        return Safetensors.Write(TensorArchive.With(headers, tensors));
    }

    private static IEnumerable<FinishedPlane> Decode(byte[] part)
    {
        var archive = Safetensors.Read(part);
        foreach (var (at, header) in archive.Header<PlaneHeader[]>().Index())
        {
            yield return new(
                header.Report,
                header.Trace,
                header.Kernel,
                archive.Image($"result-{at}")!,
                archive.Image($"input-{at}")
            );
        }
    }

    private sealed record Index(int Version, int Groups);

    private sealed record PlaneHeader(SolveReport Report, IReadOnlyList<TracePoint> Trace, Kernel? Kernel);
}
