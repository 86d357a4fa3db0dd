namespace Pnp;

/// <summary>How a file's numbers map to the nominal range 0–1.</summary>
/// <param name="White">The stored value that becomes 1.</param>
/// <param name="Ceiling">The most that is written back, where the data shows that it saturates.</param>
internal sealed record Levels(NumberType Type, double White, double Ceiling = double.PositiveInfinity)
{
    /// <summary>Noise and ringing take unclipped images well past their nominal range.</summary>
    private const double MostNominal = 4;
    private const double LeastInBytes = 32;
    private const double MostInBytes = 400;

    public static Levels EightBit { get; } = new(NumberType.UInt8, byte.MaxValue);

    public static Levels SixteenBit { get; } = new(NumberType.UInt16, ushort.MaxValue);

    public static Levels Nominal { get; } = new(NumberType.Float32, 1);

    /// <summary>The stored alpha that becomes 1.</summary>
    public double Opaque { get; init; } = White;

    public bool IsGuessed { get; init; }

    public bool IsFloat => Type >= NumberType.Float16;

    public double Largest => Math.Pow(2, 8 * Type.Size()) - 1;

    /// <summary>What a result is cut off at when it is written.</summary>
    public double MostStored() =>
        Type switch
        {
            _ when IsFloat => Ceiling,
            NumberType.Int8 or NumberType.Int16 or NumberType.Int32 or NumberType.Int64 => Math.Min(
                Ceiling,
                Largest / 2
            ),
            _ => Math.Min(Ceiling, Largest),
        };

    /// <summary>Few files say what their range is, so it is taken from their largest value.</summary>
    public static Levels Guess(NumberType type, float[] samples)
    {
        double largest = 0;
        foreach (var sample in samples)
        {
            largest = Math.Max(largest, Math.Abs(sample));
        }

        if (type >= NumberType.Float16)
        {
            var floatWhite = largest switch
            {
                0 or (>= 1.0 / byte.MaxValue and <= MostNominal) => 1,
                >= LeastInBytes and <= MostInBytes => byte.MaxValue,
                _ => largest,
            };
            return new(type, floatWhite);
        }

        // Cameras and scanners have an even number of bits.
        var bits = 2 * Math.Ceiling(Math.Log2(largest + 1) / 2);
        var white = Math.Pow(2, Math.Clamp(bits, 8, 64)) - 1;
        return new(type, white, largest == white ? white : double.PositiveInfinity);
    }
}
