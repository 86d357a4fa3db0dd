namespace Pnp;

/// <summary>Where a kernel's weight lies, and whether it is a bead, whose centre is known, or a shake, whose is not.</summary>
internal sealed class KernelShape
{
    /// <summary>In pixels. A shake's weight is rightly a little off its centre.</summary>
    private const double DoubtfulOffset = 3;

    /// <summary>A bead in a frame of even sides is up to 0.7 pixels off.</summary>
    private const double DoubtfulBeadOffset = 0.9;
    private const double CertainBeadOffset = 1.5;

    /// <summary>Of the variances along a bead's shortest and longest axes.</summary>
    private const double LeastRoundness = 0.4;

    /// <summary>The share of a bead's weight that may differ from its mirror image.</summary>
    private const double MostAsymmetry = 0.25;

    private readonly Kernel kernel;
    private readonly double total;

    public KernelShape(Kernel kernel)
    {
        this.kernel = kernel;
        total = kernel.Weights.Sum();
        Row = Mean((row, _) => row);
        Column = Mean((_, column) => column);
    }

    /// <summary>Of the centre of mass.</summary>
    public double Row { get; }

    public double Column { get; }

    /// <summary>How far the centre of mass lies from the centre, in pixels.</summary>
    public double Offset => double.Hypot(Down, Across);

    private double Down => Row - (kernel.Height / 2);

    private double Across => Column - (kernel.Width / 2);

    /// <summary>A kernel for enlarging is meant to lie up and to the left, by half of its scale less one.</summary>
    private bool IsPlacedForEnlarging => Math.Abs(Down - Across) < 0.25 && Down is < 0 and > -Limits.Scale / 2.0 + 0.25;

    public bool IsMisplacedBead() => Offset >= CertainBeadOffset && !IsPlacedForEnlarging && IsBead();

    public bool SeemsOffCentre(int scale)
    {
        if (Offset < DoubtfulBeadOffset || (scale > 1 && IsPlacedForEnlarging))
        {
            return false;
        }

        var radius = Math.Sqrt(Mean((row, column) => Math.Pow(double.Hypot(row - Row, column - Column), 2)));
        var reach = double.MinNumber(radius, Math.Max(kernel.Height, kernel.Width) / 4.0);
        return Offset > Math.Max(DoubtfulOffset, reach) || IsBead();
    }

    /// <summary>The mean over the pixels, by their weights, of a function of the row and the column.</summary>
    public double Mean(Func<int, int, double> valueAt) =>
        Sum((row, column) => kernel.At(row, column) * valueAt(row, column)) / total;

    /// <summary>Round, bright in its middle, and the same when turned by half a circle.</summary>
    private bool IsBead()
    {
        if (kernel.Colours is { } colours)
        {
            return colours.All(colour => new KernelShape(colour).IsBead());
        }

        var down = Mean((row, _) => Math.Pow(row - Row, 2));
        var across = Mean((_, column) => Math.Pow(column - Column, 2));
        var slant = Mean((row, column) => (row - Row) * (column - Column));
        var stretch = double.Hypot(down - across, 2 * slant);
        var asymmetry = Sum(
            (row, column) => Math.Abs(kernel.At(row, column) - Between((2 * Row) - row, (2 * Column) - column))
        );
        return down + across - stretch > LeastRoundness * (down + across + stretch)
            && Between(Row, Column) >= kernel.Weights.Max() / 2
            && asymmetry <= MostAsymmetry * total;
    }

    private double Sum(Func<int, int, double> valueAt) =>
        Enumerable.Range(0, kernel.Weights.Length).Sum(at => valueAt(at / kernel.Width, at % kernel.Width));

    /// <summary>By bilinear interpolation.</summary>
    private double Between(double row, double column)
    {
        var top = (int)Math.Floor(row);
        var left = (int)Math.Floor(column);
        double Along(int line) => double.Lerp(kernel.At(line, left), kernel.At(line, left + 1), column - left);
        return double.Lerp(Along(top), Along(top + 1), row - top);
    }
}
