using System.Numerics;

namespace Pnp.Restoration.Tests;

/// <summary>Small operators of MRI and CT, by name.</summary>
internal static class Instruments
{
    public static IReadOnlyList<string> Names { get; } = ["real", "complex", "coils", "sparse", "limited"];

    public static ImagingOperator Named(string name, int side) =>
        name switch
        {
            "real" => Sampling(side),
            "complex" => Sampling(side) with { IsComplex = true },
            "coils" => Sampling(side) with { Coils = TwoCoils(side) },
            "sparse" => Ct.Even(12),
            _ => new Ct([.. Enumerable.Range(0, 14).Select(view => 20 + (9.5 * view))]),
        };

    /// <summary>Random, denser at the centre, and not symmetric.</summary>
    public static Mri Sampling(int side)
    {
        var random = new SeededRandom(1);
        double Radius(int at) => double.Hypot((at / side) - (side / 2), (at % side) - (side / 2)) / side;
        return new(side, side, [.. Enumerable.Range(0, side * side).Select(at => random.Uniform() * Radius(at) < 0.1)]);
    }

    private static Complex[] TwoCoils(int side) =>
        [
            .. from coil in Enumerable.Range(0, 2)
            from at in Enumerable.Range(0, side * side)
            let across = (double)(at % side) / side
            select Complex.FromPolarCoordinates(coil == 0 ? 1 - (0.8 * across) : 0.2 + (0.7 * across), coil + across),
        ];
}
