namespace Pnp.Restoration;

/// <summary>Tidying and resizing of an estimated kernel. Its sides are odd.</summary>
internal static class KernelShapes
{
    /// <summary>The root mean square distance of the weight from its centre of mass, in pixels.</summary>
    public static double Radius(this Kernel kernel)
    {
        var (down, across) = kernel.CentreOfMass();
        return Math.Sqrt(
            kernel
                .Cells()
                .Sum(cell => cell.Weight * (Math.Pow(cell.Down - down, 2) + Math.Pow(cell.Across - across, 2)))
        );
    }

    /// <summary>Moved by whole pixels, so that its centre of mass is within half a pixel of its centre.</summary>
    /// <param name="room">Empty pixels to leave all round, into which the next fit may grow.</param>
    /// <param name="mostSide">What lies beyond this side is cut off.</param>
    public static Kernel Centred(this Kernel kernel, int room, int mostSide)
    {
        var centre = kernel.CentreOfMass();
        var down = (int)Math.Round(centre.Down);
        var across = (int)Math.Round(centre.Across);
        var rows = Math.Min(mostSide / 2, room + kernel.Cells().Max(cell => Math.Abs(cell.Down - down)));
        var columns = Math.Min(mostSide / 2, room + kernel.Cells().Max(cell => Math.Abs(cell.Across - across)));
        return Tabulate(rows, columns, (row, column) => kernel.FromCentre(row + down, column + across));
    }

    /// <summary>Stretched about its centre, by linear interpolation.</summary>
    public static Kernel Scaled(this Kernel kernel, double factor)
    {
        double Between(double row, double column)
        {
            var top = (int)Math.Floor(row);
            var left = (int)Math.Floor(column);
            var upper = double.Lerp(kernel.FromCentre(top, left), kernel.FromCentre(top, left + 1), column - left);
            var lower = double.Lerp(
                kernel.FromCentre(top + 1, left),
                kernel.FromCentre(top + 1, left + 1),
                column - left
            );
            return double.Lerp(upper, lower, row - top);
        }

        int Reach(int side) => (int)Math.Ceiling(((side / 2) + 0.5) * factor);
        return Tabulate(Reach(kernel.Height), Reach(kernel.Width), (row, column) =>
            Between(row / factor, column / factor)
        );
    }

    /// <summary>Reduced about its centre by a factor of at most 1. Each weight is shared among its nearest pixels.</summary>
    public static Kernel Shrunk(this Kernel kernel, double factor)
    {
        var cells = kernel.Cells().ToList();
        double Nearness(int from, int to) => Math.Max(0, 1 - Math.Abs((from * factor) - to));
        int Reach(int side) => (int)Math.Ceiling(side / 2 * factor);
        return Tabulate(Reach(kernel.Height), Reach(kernel.Width), (row, column) =>
            cells.Sum(cell => cell.Weight * Nearness(cell.Down, row) * Nearness(cell.Across, column))
        );
    }

    /// <summary>Turned by half a circle.</summary>
    public static Kernel Turned(this Kernel kernel) =>
        Tabulate(kernel.Height / 2, kernel.Width / 2, (row, column) => kernel.FromCentre(-row, -column));

    /// <summary>Each weight to this power. Below 1 it lowers the knots and raises the path between them.</summary>
    public static Kernel Evened(this Kernel kernel, double power) =>
        Kernel.Normalised(kernel.Height, kernel.Width, [.. kernel.Weights.Select(weight => Math.Pow(weight, power))]);

    /// <summary>Without the faint weights and the light, isolated patches that noise leaves.</summary>
    /// <param name="faint">As a share of the weight that the typical photon meets, Σk².</param>
    /// <param name="light">As a share of all the weight.</param>
    public static Kernel Cleaned(this Kernel kernel, double faint, double light)
    {
        var floor = faint * kernel.Norm() * kernel.Norm();
        var unvisited = kernel
            .Cells()
            .Where(cell => cell.Weight > floor)
            .Select(cell => (cell.Down, cell.Across))
            .ToHashSet();
        List<List<(int Down, int Across)>> patches = [];
        foreach (var cell in kernel.Cells())
        {
            if (unvisited.Remove((cell.Down, cell.Across)))
            {
                patches.Add(PatchAround((cell.Down, cell.Across), unvisited));
            }
        }

        double Mass(List<(int Down, int Across)> patch) =>
            patch.Sum(place => kernel.FromCentre(place.Down, place.Across));
        var least = Math.Min(patches.Max(Mass), light * patches.Sum(Mass));
        var kept = patches.Where(patch => Mass(patch) >= least).SelectMany(patch => patch).ToHashSet();
        return Tabulate(kernel.Height / 2, kernel.Width / 2, (row, column) =>
            kept.Contains((row, column)) ? kernel.FromCentre(row, column) : 0
        );
    }

    public static (double Down, double Across) CentreOfMass(this Kernel kernel) =>
        (kernel.Cells().Sum(cell => cell.Weight * cell.Down), kernel.Cells().Sum(cell => cell.Weight * cell.Across));

    private static List<(int Down, int Across)> PatchAround((int Down, int Across) start, HashSet<(int, int)> unvisited)
    {
        List<(int Down, int Across)> patch = [start];
        for (var index = 0; index < patch.Count; index++)
        {
            for (var neighbour = 0; neighbour < 9; neighbour++)
            {
                var place = (patch[index].Down + (neighbour / 3) - 1, patch[index].Across + (neighbour % 3) - 1);
                if (unvisited.Remove(place))
                {
                    patch.Add(place);
                }
            }
        }

        return patch;
    }

    /// <summary>The weight at this offset from the centre, and 0 outside.</summary>
    private static double FromCentre(this Kernel kernel, int down, int across) =>
        Math.Abs(down) <= kernel.Height / 2 && Math.Abs(across) <= kernel.Width / 2
            ? kernel.Weights[((down + (kernel.Height / 2)) * kernel.Width) + across + (kernel.Width / 2)]
            : 0;

    private static IEnumerable<Cell> Cells(this Kernel kernel) =>
        kernel
            .Weights.Select(
                (weight, at) =>
                    new Cell(
                        (at / kernel.Width) - (kernel.Height / 2),
                        (at % kernel.Width) - (kernel.Width / 2),
                        weight
                    )
            )
            .Where(cell => cell.Weight > 0);

    private static Kernel Tabulate(int rows, int columns, Func<int, int, double> weight)
    {
        var height = (2 * rows) + 1;
        var width = (2 * columns) + 1;
        double[] weights =
        [
            .. Enumerable.Range(0, height * width).Select(at => weight((at / width) - rows, (at % width) - columns)),
        ];
        return weights.Sum() > 0 ? Kernel.Normalised(height, width, weights) : Kernel.Identity;
    }

    private readonly record struct Cell(int Down, int Across, double Weight);
}
