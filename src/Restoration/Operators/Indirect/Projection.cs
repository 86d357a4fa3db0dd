namespace Pnp.Restoration;

/// <summary>
/// The Radon transform of the disk inside a square image: a bilinear turn about the pixel N/2, and a sum down the
/// columns. It takes a few views at a time, so its memory does not grow with their number.
/// </summary>
internal sealed class Projection : NearlyCirculant
{
    public const long SamplesAtOnce = 500_000;

    private readonly long side;
    private readonly double factor;

    /// <summary>Of each pixel from the centre, along one side.</summary>
    private readonly Tensor offsets;
    private readonly Tensor cosines;
    private readonly Tensor sines;
    private Tensor? gain;
    private double? norm;

    /// <param name="factor">What the sums are multiplied by.</param>
    public Projection(Ct ct, long side, double factor, Device device)
    {
        using var scope = NewDisposeScope();
        this.side = side;
        this.factor = factor;
        Tensor PerView(Func<double, double> function) =>
            Keep(
                tensor(Array.ConvertAll(ct.Degrees, degrees => (float)function(double.DegreesToRadians(degrees))))
                    .to(device)
            );
        cosines = PerView(Math.Cos);
        sines = PerView(Math.Sin);
        offsets = Keep((arange(side, float32) - (side / 2)).to(device));
        var squares = offsets.square();
        Disk = Keep((squares.view(1, 1, -1, 1) + squares).le(side / 2 * (side / 2)).to(float32));
    }

    /// <summary>1 where every view sees the image.</summary>
    public Tensor Disk { get; }

    public override double SquaredNorm => norm ??= MeasureNorm(Disk);

    protected override Tensor Gain => gain ??= Keep(ProbeGain(Disk.shape, Disk.device));

    private long Views => cosines.size(0);

    public override Tensor Forward(Tensor image)
    {
        using var scope = NewDisposeScope();
        var inside = image * Disk;
        var sinogram = zeros([image.size(0), image.size(1), side, Views], device: image.device);
        foreach (var (first, count) in Batches())
        {
            using var batchScope = NewDisposeScope();
            sinogram.narrow(3, first, count).copy_(Project(inside, first, count));
        }

        return sinogram.mul_(factor).MoveToOuterDisposeScope();
    }

    /// <summary>libtorch offers the transpose of its interpolation only as a gradient.</summary>
    public override Tensor Adjoint(Tensor observation)
    {
        using var scope = NewDisposeScope();
        using var tracking = enable_grad();
        var image = zeros([observation.size(0), observation.size(1), side, side], device: observation.device);
        image.requires_grad_();
        foreach (var (first, count) in Batches())
        {
            using var batchScope = NewDisposeScope();
            (Project(image, first, count) * observation.narrow(3, first, count)).sum().backward();
        }

        return (image.grad! * Disk).mul_(factor).MoveToOuterDisposeScope();
    }

    /// <summary>Filtered back-projection, with the ramp of Kak and Slaney's book and linear interpolation.</summary>
    public Tensor Invert(Tensor sinogram)
    {
        using var scope = NewDisposeScope();
        var length = 2 * side;
        double Tap(long distance) => distance == 0 ? 0.25 : -(distance % 2) / Math.Pow(Math.PI * distance, 2);
        float[] taps = [.. Enumerable.Range(0, (int)length).Select(at => (float)Tap(Math.Min(at, length - at)))];
        var ramp = fft.rfft(tensor(taps).to(sinogram.device));
        var rows = sinogram[0, 0].t();
        var filtered = fft.irfft(fft.rfft(rows, length) * ramp, length).narrow(1, 0, side).contiguous();
        var image = zeros_like(Disk);
        foreach (var (first, count) in Batches())
        {
            using var batchScope = NewDisposeScope();
            var cosine = cosines.narrow(0, first, count).view(-1, 1, 1);
            var sine = sines.narrow(0, first, count).view(-1, 1, 1);
            var detector = ToGrid((cosine * offsets) - (sine * offsets.view(-1, 1)));
            var views = filtered.narrow(0, first, count).view(count, 1, 1, side);
            image.add_(Interpolate(views, stack([detector, zeros_like(detector)], 3)).sum([0]));
        }

        return image.mul_(Disk).mul_(Math.PI / Views / factor).MoveToOuterDisposeScope();
    }

    private static Tensor Interpolate(Tensor image, Tensor grid) =>
        nn.functional.grid_sample(image, grid, GridSampleMode.Bilinear, GridSamplePaddingMode.Zeros, false);

    private IEnumerable<(long First, long Count)> Batches()
    {
        var size = Math.Max(1, SamplesAtOnce / (side * side));
        for (var first = 0L; first < Views; first += size)
        {
            yield return (first, Math.Min(size, Views - first));
        }
    }

    /// <summary>From an offset in pixels to libtorch's coordinates, in which the image spans −1 to 1.</summary>
    private Tensor ToGrid(Tensor offset) => (offset + ((side / 2) + 0.5)) * (2.0 / side) - 1;

    private Tensor Project(Tensor image, long first, long count)
    {
        var cosine = cosines.narrow(0, first, count);
        var sine = sines.narrow(0, first, count);
        var across = ToGrid(stack([cosine, -sine], 1).view(-1, 1, 1, 2) * offsets.view(1, 1, -1, 1));
        var down = stack([sine, cosine], 1).view(-1, 1, 1, 2) * offsets.view(1, -1, 1, 1) * (2.0 / side);
        var grid = (across + down).view(1, count * side, side, 2).expand(image.size(0), -1, -1, -1);
        var turned = Interpolate(image, grid).view(image.size(0), image.size(1), count, side, side);
        return turned.sum([3]).transpose(2, 3);
    }
}
