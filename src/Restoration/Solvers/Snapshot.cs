namespace Pnp.Restoration;

/// <summary>A piece of a solver's state. Within one solve a name always means the same bytes, so a stored part is not written again.</summary>
internal sealed record SnapshotPart(string Name, Func<byte[]> Encode);

/// <summary>The checkpoint format: one safetensors part for the iterates and trace, then one for each L-BFGS pair.</summary>
internal static class Snapshot
{
    public static IReadOnlyList<SnapshotPart> Save(Header header, Iteration iteration) =>
        [
            new($"iterates-{header.Trace.Count}", () => Encode(header, iteration.Iterates)),
            .. (iteration.History?.Pairs ?? []).Select(pair => new SnapshotPart($"pair-{pair.Iteration}", () =>
                Encode(new PairHeader(pair.Iteration), [pair.S, pair.Y])
            )),
        ];

    public static Header Load(IReadOnlyList<byte[]> parts, Iteration iteration)
    {
        using var scope = NewDisposeScope();
        var state = Safetensors.Read(parts[0]);
        var header = state.Header<Header>();
        StoredFormat.Checkpoint.Check(header.Version);
        Tensor Decode(TensorArchive archive, int index) =>
            archive.Tensors[$"{index}"].ToTensor(iteration.Estimate.device);

        foreach (var (index, iterate) in iteration.Iterates.Index())
        {
            iterate.copy_(Decode(state, index));
        }

        foreach (var pair in parts.Skip(1).Select(part => Safetensors.Read(part)))
        {
            iteration.History?.Add(pair.Header<PairHeader>().Iteration, Decode(pair, 0), Decode(pair, 1));
        }

        return header;
    }

    /// <summary>Straight from the tensors into the file's bytes, since a large image has no room for a copy between.</summary>
    private static byte[] Encode<THeader>(THeader header, IReadOnlyList<Tensor> tensors) =>
        Safetensors.Write(
            TensorArchive.With(header, new Dictionary<string, TensorData>()).Metadata,
            [.. tensors.Select((tensor, index) => new TensorSource($"{index}", tensor.shape, tensor.CopyTo))]
        );

    internal sealed record Header(int Version, double Gamma, int Backtracks, IReadOnlyList<TracePoint> Trace);

    private sealed record PairHeader(int Iteration);
}
