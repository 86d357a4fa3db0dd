namespace Pnp.Restoration;

/// <summary>The gradient of a <see cref="WinogradConvolution{T}"/> by its filters, which saves as many products.</summary>
internal sealed unsafe class WinogradCorrelation<T>
    where T : unmanaged, ILanes<T>
{
    private const int Points = Winograd<T>.Points;

    /// <summary>The floats in one plane of a group of tiles. All planes then fit the cache.</summary>
    private const int GroupFloats = 1536;
    private const int LeastGroup = 48;

    private readonly int channels;
    private readonly int group;
    private readonly int plane;
    private readonly Tensor inputs;
    private readonly Tensor outputs;
    private readonly Tensor product;
    private readonly Tensor sums;
    private int waiting;

    private WinogradCorrelation(int channels)
    {
        this.channels = channels;
        group = Math.Max(LeastGroup, GroupFloats / channels);
        plane = (group * channels) + CpuMemory.FloatsInCacheLine;
        inputs = CpuMemory.Floats(Points * plane);
        outputs = CpuMemory.Floats(Points * plane);
        product = CpuMemory.Floats(channels * channels);
        sums = zeros([Points, channels, channels], float32);
    }

    /// <summary>Outputs × inputs × 3 × 3.</summary>
    public static Tensor Of(IReadOnlyList<FilterSides> terms)
    {
        using var scope = NewDisposeScope();
        var correlation = new WinogradCorrelation<T>((int)terms[0].Input.size(1));
        foreach (var term in terms)
        {
            correlation.Add(term);
        }

        return correlation.Filters().MoveToOuterDisposeScope();
    }

    private void Add(FilterSides term)
    {
        var input = new WinogradTiles<T>(new(term.Input), plane);
        var output = new WinogradTiles<T>(new(term.Output), plane);
        using var memory = CpuMemory.Floats(input.Spare);
        var spare = FeatureMap.Address(memory);
        var inputPlanes = FeatureMap.Address(inputs);
        var outputPlanes = FeatureMap.Address(outputs);
        for (var tile = 0; tile < input.Count; tile++)
        {
            input.Gather(tile, inputPlanes + (waiting * channels), spare);
            output.ScatterAdjoint(tile, (float)term.Factor, outputPlanes + (waiting * channels), spare);
            if (++waiting == group)
            {
                MultiplyWaiting();
            }
        }
    }

    private void MultiplyWaiting()
    {
        var inputPlanes = new Rows(FeatureMap.Address(inputs), plane);
        var outputPlanes = new Rows(FeatureMap.Address(outputs), plane);
        var sumPlanes = new Rows(FeatureMap.Address(sums), channels * channels);
        var latest = FeatureMap.Address(product);
        for (var point = 0; point < Points; point++)
        {
            MatrixProduct<T>.MultiplyTransposed(outputPlanes[point], inputPlanes[point], waiting, channels, latest);
            for (var at = 0; at < sumPlanes.Step; at += T.Count)
            {
                *(T*)(sumPlanes[point] + at) += *(T*)(latest + at);
            }
        }

        waiting = 0;
    }

    private Tensor Filters()
    {
        MultiplyWaiting();
        var taps = tensor(Winograd<T>.TapWeights.ToArray()).view(6, 3);
        return sums.view(Points, -1).t().mm(taps.kron(taps)).view(channels, channels, 3, 3);
    }
}
