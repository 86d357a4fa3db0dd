using System.Text.Json.Serialization;

namespace Pnp;

/// <summary>A blur kernel, row by row, with its centre at index size / 2.</summary>
/// <param name="Height">The number of rows.</param>
/// <param name="Width">The number of columns.</param>
/// <param name="Weights">The point-spread function. It need not sum to 1.</param>
public sealed record Kernel(int Height, int Width, double[] Weights)
{
    /// <summary>Below this share of the weights' magnitudes, their sum is zero but for rounding.</summary>
    private const double LeastRelativeSum = 1e-6;

    /// <summary>
    /// A kernel of this size for each of red, green and blue, or null if they share one. Grey and CMYK pictures take
    /// <see cref="Weights"/>.
    /// </summary>
    public IReadOnlyList<Kernel>? Colours { get; init; }

    internal static Kernel Identity { get; } = new(1, 1, [1]);

    /// <summary>What <see cref="KernelCleanup"/> did to it, a sentence for each step.</summary>
    [JsonInclude]
    internal IReadOnlyList<string>? Notes { get; init; }

    /// <summary>Zero outside the kernel.</summary>
    internal double At(int row, int column) =>
        row >= 0 && row < Height && column >= 0 && column < Width ? Weights[(row * Width) + column] : 0;

    internal static Kernel Trimmed(int height, int width, double[] weights) =>
        new Kernel(height, width, weights).Unpadded().Normalised();

    /// <summary>Cuts away zero padding, as far as leaves the centre at index size / 2.</summary>
    internal Kernel Unpadded() => Around(Height / 2, Width / 2);

    /// <summary>The smallest kernel that holds every weight and has this pixel as its centre.</summary>
    internal Kernel Around(int row, int column)
    {
        Kernel[] planes = [this, .. Colours ?? []];
        int Side(Func<int, int> offsetOf)
        {
            var offsets = planes
                .SelectMany(plane => Enumerable.Range(0, Weights.Length).Where(at => plane.Weights[at] != 0))
                .Select(offsetOf)
                .DefaultIfEmpty();
            var before = -offsets.Min();
            var after = offsets.Max();
            return before > after ? 2 * before : (2 * after) + 1;
        }

        var height = Side(at => (at / Width) - row);
        var width = Side(at => (at % Width) - column);
        var top = row - (height / 2);
        var left = column - (width / 2);
        return Map(plane => Tabulate(height, width, (down, across) => plane.At(top + down, left + across)));
    }

    /// <summary>The centre of mass, from the centre.</summary>
    internal (double Down, double Across) Centroid() =>
        (
            Weights.Select((weight, at) => weight * ((at / Width) - (Height / 2))).Sum(),
            Weights.Select((weight, at) => weight * ((at % Width) - (Width / 2))).Sum()
        );

    internal static Kernel Tabulate(int height, int width, Func<int, int, double> weightAt) =>
        new(height, width, [.. Enumerable.Range(0, height * width).Select(at => weightAt(at / width, at % width))]);

    /// <summary>Changes the common weights and each colour's alike.</summary>
    internal Kernel Map(Func<Kernel, Kernel> change) =>
        change(this) with
        {
            Colours = Colours?.Select(change).ToList(),
            Notes = Notes,
        };

    internal double Norm() => Math.Sqrt(Weights.Sum(weight => weight * weight));

    /// <summary>The colour that blurs least. Against a wider kernel, its detail would pass for noise.</summary>
    internal Kernel Sharpest() => Colours?.MaxBy(colour => colour.Norm()) ?? this;

    internal Kernel Normalised() => Map(plane => Normalised(plane.Height, plane.Width, plane.Weights));

    /// <summary>Checks the weights and scales them to sum to 1.</summary>
    internal static Kernel Normalised(int height, int width, double[] weights)
    {
        Limits.CheckKernel(height, width);
        var sum = weights.Sum();
        if (!double.IsFinite(sum))
        {
            throw new InputException("The kernel holds NaN or infinite values. Replace them with 0.");
        }

        if (sum <= LeastRelativeSum * weights.Sum(Math.Abs))
        {
            throw new InputException(
                "The kernel's values sum to zero or less, so it is no blur. "
                    + "Give a point-spread function, bright on black."
            );
        }

        return new(height, width, [.. weights.Select(weight => weight / sum)]);
    }
}
