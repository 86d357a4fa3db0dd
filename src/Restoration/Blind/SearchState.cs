namespace Pnp.Restoration;

/// <summary>What the search has found out about the blur.</summary>
/// <param name="Kernel">The identity for a picture that is sharp.</param>
/// <param name="Error">The noise, on the 0–255 scale, that stands for the kernel's own error.</param>
internal sealed record Finding(Kernel Kernel, double Error, string Note, IReadOnlyList<string> Doubts);

/// <summary>All that the search carries from step to step, and so the first part of a blind reconstruction's checkpoint.</summary>
/// <param name="Trace">A point for each step taken.</param>
/// <param name="Kernel">The best so far, at the resolution of the last step.</param>
/// <param name="Finding">Null until the search has ended.</param>
internal sealed record SearchState(int Version, IReadOnlyList<TracePoint> Trace, Kernel Kernel, Finding? Finding = null)
{
    public static SearchState New { get; } = new(StoredFormat.Checkpoint.Version, [], Kernel.Identity);

    /// <summary>The kernel's <see cref="Pyramid.Cost"/>, once a climb has found one.</summary>
    public double? Cost { get; init; }

    /// <summary>Whether the kernel is a disk, which is not refined.</summary>
    public bool IsDefocus { get; init; }

    public static SearchState Decode(byte[] part)
    {
        var state = Json.Parse<SearchState>(part);
        StoredFormat.Checkpoint.Check(state.Version);
        return state;
    }

    public byte[] Encode() => Json.Bytes(this);
}
