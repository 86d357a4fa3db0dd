namespace Pnp.Restoration;

/// <summary>
/// Finds kernels from the picture's power spectrum alone, after Goldstein and Fattal (2012). That suits fine texture,
/// which has no edges for a cartoon. It descends from several random starts at once, on the square roots of the weights,
/// with the scene's own spectrum fitted as a smooth trend. It lives within one dispose scope.
/// </summary>
internal sealed class PhaseRetrieval
{
    /// <summary>The side of the grid. A kernel of half of it can be found.</summary>
    private const int Side = 64;

    private const int Starts = 8;
    private const int Steps = 120;
    private const double Rate = 0.11;
    private const double Momentum = 0.9;

    /// <summary>The deviations of the narrowest and the widest start, in cells.</summary>
    private const double NarrowestStart = 1.5;

    private const double WidestStart = 10;

    /// <summary>The share of the usual power that fills the notches at first and at last. Deep ones are traps.</summary>
    private const double FirstFloor = 0.5;

    private const double LastFloor = 0.045;

    /// <summary>A weight whose neighbourhood has this share of the usual density loses half of itself in a step.</summary>
    private const double Sparseness = 0.7;

    private const double NeighbourhoodRadius = 1.15;

    /// <summary>The share of each root that a step passes to its neighbours, which keeps a path in one piece.</summary>
    private const double Diffusion = 0.07;

    private static readonly long[] Grid = [Side, Side];
    private static readonly long[] Plane = [1, 2];

    private readonly Tensor power;
    private readonly Tensor noise;
    private readonly Tensor usualPower;
    private readonly Tensor trust;
    private readonly Tensor trends;
    private readonly Tensor trendFit;
    private readonly Tensor neighbourhood;

    /// <param name="ratio">The grid's cells for each pixel of the picture.</param>
    public PhaseRetrieval(Periodogram spectrum, double ratio)
    {
        var down = fft.fftfreq(Side).view(-1, 1);
        var across = fft.rfftfreq(Side).view(1, -1);
        var frequency = hypot(down, across);
        Tensor OnGrid(Tensor values, double cells) =>
            Averaging(down * ratio, spectrum.Down, cells * ratio / Side)
                .mm(values)
                .mm(Averaging(across * ratio, spectrum.Across, cells * ratio / Side).t());

        power = OnGrid(spectrum.Power, cells: 0.27);
        noise = OnGrid(spectrum.Noise, cells: 0.27);
        usualPower = OnGrid(spectrum.Power.log(), cells: 4).add(Periodogram.LogBias).exp();

        // Low frequencies settle the kernel's outline, and noise hides the high ones.
        trust = (1 - (noise / usualPower)).clamp(0.03, 1) * frequency.gt(0.02) / (frequency + 0.05).square();
        var turn = 2 * atan2(down, across);
        trends = stack([ones_like(turn), (frequency + 0.01).log(), turn.cos(), turn.sin()]).flatten(1);
        var weighted = trends * trust.flatten();
        trendFit = linalg.solve(weighted.mm(trends.t()), weighted).t();
        neighbourhood = (frequency * (Math.PI * NeighbourhoodRadius)).square().mul(-2).exp();
    }

    /// <summary>The best fit first. The spectrum cannot tell a kernel from its half turn.</summary>
    public List<Kernel> Kernels(int seed)
    {
        using var scope = NewDisposeScope();
        var roots = RandomRoots(seed);
        var velocity = zeros_like(roots);
        var first = Canvas.Power(fft.rfft2(roots.square()));
        var logScene = Trend((power / first.add(first.mean(Plane, keepdim: true), 0.2)).log());
        var misfits = zeros(Starts);
        for (var step = 0; step < Steps; step++)
        {
            using var inner = NewDisposeScope();
            var progress = (double)step / Steps;
            var weights = roots.square();
            var transfer = fft.rfft2(weights);
            var scene = logScene.exp();
            var floor = usualPower * (FirstFloor * Math.Pow(LastFloor / FirstFloor, progress));
            var expected = (noise + floor).addcmul(scene, Canvas.Power(transfer), 1);
            var miss = ((power + floor) / expected).log_().clamp_(-1.5, 1.5);
            logScene.add_(Trend(miss));
            misfits.copy_((miss.square() * trust).sum(Plane));

            var slope = fft.irfft2(transfer * (miss * trust).mul_(scene).div_(expected), Grid);
            slope.sub_((slope * weights).sum(Plane, keepdim: true));
            velocity.mul_(Momentum).add_(Normalised(slope.mul_(roots)));
            var vigour = 1 - (0.9 * progress);
            var moved = roots.add(velocity, Rate * vigour).abs_().mul_(Survival(weights, transfer, vigour));
            roots.copy_(Normalised(Diffused(moved, vigour)));
        }

        return [.. misfits.argsort().data<long>().Select(index => Centred(roots[index].square()))];
    }

    /// <summary>A matrix that takes Gaussian means of the frequencies in <paramref name="from"/>.</summary>
    private static Tensor Averaging(Tensor to, Tensor from, double deviation) =>
        ((to.reshape(-1, 1) - from.reshape(1, -1)) / deviation).square().mul(-0.5).softmax(1);

    private static Tensor RandomRoots(int seed)
    {
        var random = SeededRandom.From($"phase retrieval {seed}");
        var offsets = arange(Side, dtype: float32) - (Side / 2);
        var distance = hypot(offsets.view(-1, 1), offsets.view(1, -1));
        var widths = linspace(Math.Log(NarrowestStart), Math.Log(WidestStart), Starts).exp().view(-1, 1, 1);
        var speckle = random.Normal([Starts, Side, Side], CPU).sigmoid().pow(3);
        return Normalised((((distance / widths).square() / -4).exp() * speckle).add(0.002) * distance.lt(0.4 * Side));
    }

    private static Tensor Normalised(Tensor values) =>
        values / values.square().sum(Plane, keepdim: true).sqrt().add(1e-20);

    private static Tensor Diffused(Tensor roots, double vigour)
    {
        var around = roots.roll(1, 1).add_(roots.roll(-1, 1)).add_(roots.roll(1, 2)).add_(roots.roll(-1, 2));
        return roots.mul_(1 - (Diffusion * vigour)).add_(around, Diffusion * vigour / 4);
    }

    /// <summary>Dropping a row and a column makes the sides odd.</summary>
    private static Kernel Centred(Tensor weights)
    {
        var values = weights.narrow(0, 1, Side - 1).narrow(1, 1, Side - 1).ToData().Values;
        return values.Sum() > 0
            ? Kernel.Normalised(Side - 1, Side - 1, Array.ConvertAll(values, value => (double)value))
            : Kernel.Identity;
    }

    /// <summary>The share of each root that stays. Lone specks would otherwise fit the spectrum's noise.</summary>
    private Tensor Survival(Tensor weights, Tensor transfer, double vigour)
    {
        var density = fft.irfft2(transfer * neighbourhood, Grid).clamp_min_(0);
        var threshold = (density * weights).sum(Plane, keepdim: true) * Sparseness;
        return (threshold * (-0.95 * vigour)).div(density.add_(threshold)).add_(1);
    }

    /// <summary>The power law, stronger in one direction, that fits these logarithms best.</summary>
    private Tensor Trend(Tensor logarithms) => logarithms.flatten(1).mm(trendFit).mm(trends).view(logarithms.shape);
}
