namespace Pnp;

/// <summary>Blur kernels made from a few numbers.</summary>
internal static class SyntheticKernels
{
    private const int Oversampling = 16;
    private const int ShakeSteps = 256;

    public static Kernel Gaussian(double deviation) => Gaussian(deviation, deviation, 0);

    public static Kernel Gaussian(double along, double across, double radians)
    {
        var (sin, cos) = Math.SinCos(radians);
        return Tabulate(4 * Math.Max(along, across), (x, y) =>
            Math.Exp(
                -(Math.Pow(((x * cos) + (y * sin)) / along, 2) + Math.Pow(((y * cos) - (x * sin)) / across, 2)) / 2
            )
        );
    }

    /// <summary>The kernel to use when none is given.</summary>
    public static Kernel Assumed(int scale) => scale == 1 ? Kernel.Identity : Antialias(scale);

    /// <summary>
    /// The blur assumed for super-resolution when none is given. It is centred on the middle of each s × s block, not
    /// on its first pixel, so the result lines up with any other upscaler's.
    /// </summary>
    public static Kernel Antialias(int scale)
    {
        var deviation = 0.4 * scale;
        var shift = (scale - 1) / 2.0;
        return Tabulate((3 * deviation) + shift, (x, y) =>
            Math.Exp(-Math.Pow(double.Hypot(x + shift, y + shift) / deviation, 2) / 2)
        );
    }

    public static Kernel Box(int side)
    {
        Limits.CheckKernel(side, side);
        return Kernel.Normalised(side, side, [.. Enumerable.Repeat(1.0, side * side)]);
    }

    /// <summary>Defocus: each pixel weighs as much of it as the disk covers.</summary>
    public static Kernel Disk(double radius)
    {
        double[] offsets = [.. Enumerable.Range(0, Oversampling).Select(index => ((index + 0.5) / Oversampling) - 0.5)];
        double CoveredPoints(int x, int y)
        {
            var distance = double.Hypot(x, y);
            if (Math.Abs(distance - radius) > 1)
            {
                return distance < radius ? Oversampling * Oversampling : 0;
            }

            return offsets.Sum(dx => offsets.Count(dy => double.Hypot(x + dx, y + dy) <= radius));
        }

        return Tabulate(radius - 0.5, CoveredPoints);
    }

    /// <summary>Straight motion, with the angle anticlockwise from the horizontal.</summary>
    public static Kernel Line(double length, double degrees)
    {
        var (sin, cos) = double.SinCosPi(degrees / 180);
        var steps = (int)Math.Ceiling(length * Oversampling);
        var distances = Enumerable.Range(0, steps + 1).Select(step => (length - 1) * (((double)step / steps) - 0.5));
        return Expose([.. distances.Select(distance => (distance * cos, -distance * sin))], spread: 0);
    }

    /// <summary>Camera shake: a smooth random path that spans <paramref name="extent"/> pixels.</summary>
    public static Kernel Shake(SeededRandom random, double extent)
    {
        var path = new (double X, double Y)[ShakeSteps];
        var inertia = random.Uniform(0.95, 0.995);
        var push = Math.Sqrt(1 - (inertia * inertia));
        var dx = random.Normal();
        var dy = random.Normal();
        for (var step = 1; step < path.Length; step++)
        {
            dx = (inertia * dx) + (push * random.Normal());
            dy = (inertia * dy) + (push * random.Normal());
            path[step] = (path[step - 1].X + dx, path[step - 1].Y + dy);
        }

        var centreX = path.Average(point => point.X);
        var centreY = path.Average(point => point.Y);
        var span = Math.Max(
            path.Max(point => point.X) - path.Min(point => point.X),
            path.Max(point => point.Y) - path.Min(point => point.Y)
        );
        var spread = random.Uniform(0, 0.6);
        var scaled = path.Select(point => ((point.X - centreX) * extent / span, (point.Y - centreY) * extent / span));
        return Expose([.. scaled], spread);
    }

    /// <summary>
    /// Draws a path with a tent-shaped pen, <paramref name="spread"/> pixels wider than linear interpolation's.
    /// </summary>
    private static Kernel Expose((double X, double Y)[] path, double spread)
    {
        var pen = 1 + spread;
        var reach = Reach(path.Max(point => Math.Max(Math.Abs(point.X), Math.Abs(point.Y))) + spread);
        var side = (2 * reach) + 1;
        var weights = new double[side * side];
        foreach (var (x, y) in path)
        {
            var top = Math.Max(-reach, (int)Math.Ceiling(y - pen));
            var left = Math.Max(-reach, (int)Math.Ceiling(x - pen));
            for (var row = top; row <= Math.Min(reach, y + pen); row++)
            {
                for (var column = left; column <= Math.Min(reach, x + pen); column++)
                {
                    weights[((row + reach) * side) + column + reach] +=
                        (pen - Math.Abs(column - x)) * (pen - Math.Abs(row - y));
                }
            }
        }

        return Kernel.Normalised(side, side, weights);
    }

    private static Kernel Tabulate(double radius, Func<int, int, double> weight)
    {
        var reach = Reach(radius);
        var side = (2 * reach) + 1;
        return Kernel.Normalised(
            side,
            side,
            [.. Enumerable.Range(0, side * side).Select(at => weight((at % side) - reach, (at / side) - reach))]
        );
    }

    private static int Reach(double radius)
    {
        var reach = (long)Math.Ceiling(Math.Max(0, radius - 1e-9));
        Limits.CheckKernel((2 * reach) + 1, (2 * reach) + 1);
        return (int)reach;
    }
}
