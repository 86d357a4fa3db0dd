using System.Runtime.CompilerServices;

namespace Pnp.Restoration;

/// <summary>
/// The transforms of Winograd's F(4×4, 3×3) (Lavin and Gray 2016), which needs a quarter of a direct convolution's
/// multiplications. The points 0, ±5/8, ±3/2 and ∞ leave less rounding error than the usual 0, ±1, ±2 and ∞.
/// </summary>
internal static unsafe class Winograd<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>The values that a tile or a filter has once it is transformed.</summary>
    public const int Points = 6 * 6;

    private const float A = 0.625f;
    private const float B = 1.5f;
    private const float AtZero = 1 / (A * A * B * B);
    private const float AtA = 1 / (2 * A * A * ((A * A) - (B * B)));
    private const float AtB = 1 / (2 * B * B * ((B * B) - (A * A)));

    /// <summary>The weights of a filter's three taps at each point.</summary>
    public static ReadOnlySpan<float> TapWeights =>
        [
            AtZero,
            0,
            0,
            AtA,
            AtA * A,
            AtA * A * A,
            AtA,
            -AtA * A,
            AtA * A * A,
            AtB,
            AtB * B,
            AtB * B * B,
            AtB,
            -AtB * B,
            AtB * B * B,
            0,
            0,
            1,
        ];

    /// <summary>Nine taps of <paramref name="length"/> floats into one of the six rows of six points.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Filters(int row, Rows taps, Rows points, int length)
    {
        T top = T.All(TapWeights[3 * row]),
            middle = T.All(TapWeights[(3 * row) + 1]),
            bottom = T.All(TapWeights[(3 * row) + 2]);
        var step = taps.Step;
        var toStep = points.Step;
        for (
            float* from = taps.Start, to = points.Start, end = from + length;
            from < end;
            from += T.Count, to += T.Count
        )
        {
            T g0 = T.MultiplyAdd(
                top,
                *(T*)from,
                T.MultiplyAdd(middle, *(T*)(from + (3 * step)), bottom * *(T*)(from + (6 * step)))
            );
            T g1 = T.MultiplyAdd(
                top,
                *(T*)(from + step),
                T.MultiplyAdd(middle, *(T*)(from + (4 * step)), bottom * *(T*)(from + (7 * step)))
            );
            T g2 = T.MultiplyAdd(
                top,
                *(T*)(from + (2 * step)),
                T.MultiplyAdd(middle, *(T*)(from + (5 * step)), bottom * *(T*)(from + (8 * step)))
            );
            T evenA = T.MultiplyAdd(T.All(A * A), g2, g0) * T.All(AtA),
                evenB = T.MultiplyAdd(T.All(B * B), g2, g0) * T.All(AtB);
            *(T*)to = g0 * T.All(AtZero);
            *(T*)(to + toStep) = T.MultiplyAdd(T.All(AtA * A), g1, evenA);
            *(T*)(to + (2 * toStep)) = T.MultiplyAdd(T.All(-AtA * A), g1, evenA);
            *(T*)(to + (3 * toStep)) = T.MultiplyAdd(T.All(AtB * B), g1, evenB);
            *(T*)(to + (4 * toStep)) = T.MultiplyAdd(T.All(-AtB * B), g1, evenB);
            *(T*)(to + (5 * toStep)) = g2;
        }
    }

    /// <summary>Six rows of <paramref name="length"/> floats into six.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Input(float* from, long fromStep, float* to, long toStep, int length)
    {
        for (var end = from + length; from < end; from += T.Count, to += T.Count)
        {
            T d0 = *(T*)from,
                d1 = *(T*)(from + fromStep),
                d2 = *(T*)(from + (2 * fromStep));
            T d3 = *(T*)(from + (3 * fromStep)),
                d4 = *(T*)(from + (4 * fromStep)),
                d5 = *(T*)(from + (5 * fromStep));
            T evenA = T.MultiplyAdd(T.All(-B * B), d2, d4),
                oddA = T.MultiplyAdd(T.All(-B * B), d1, d3);
            T evenB = T.MultiplyAdd(T.All(-A * A), d2, d4),
                oddB = T.MultiplyAdd(T.All(-A * A), d1, d3);
            *(T*)to = T.MultiplyAdd(T.All(-A * A), T.MultiplyAdd(T.All(-B * B), d0, d2), evenA);
            *(T*)(to + toStep) = T.MultiplyAdd(T.All(A), oddA, evenA);
            *(T*)(to + (2 * toStep)) = T.MultiplyAdd(T.All(-A), oddA, evenA);
            *(T*)(to + (3 * toStep)) = T.MultiplyAdd(T.All(B), oddB, evenB);
            *(T*)(to + (4 * toStep)) = T.MultiplyAdd(T.All(-B), oddB, evenB);
            *(T*)(to + (5 * toStep)) = T.MultiplyAdd(T.All(-A * A), oddA, T.MultiplyAdd(T.All(-B * B), d3, d5));
        }
    }

    /// <summary>The transpose of <see cref="Output"/>, times a factor: four rows into six.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void OutputAdjoint(Rows from, Rows to, int length, float factor)
    {
        var scale = T.All(factor);
        for (var at = 0; at < length; at += T.Count)
        {
            T y0 = scale * *(T*)(from[0] + at),
                y1 = scale * *(T*)(from[1] + at),
                y2 = scale * *(T*)(from[2] + at),
                y3 = scale * *(T*)(from[3] + at);
            T evenA = T.MultiplyAdd(T.All(A * A), y2, y0),
                oddA = T.MultiplyAdd(T.All(A * A), y3, y1);
            T evenB = T.MultiplyAdd(T.All(B * B), y2, y0),
                oddB = T.MultiplyAdd(T.All(B * B), y3, y1);
            *(T*)(to[0] + at) = y0;
            *(T*)(to[1] + at) = T.MultiplyAdd(T.All(A), oddA, evenA);
            *(T*)(to[2] + at) = T.MultiplyAdd(T.All(-A), oddA, evenA);
            *(T*)(to[3] + at) = T.MultiplyAdd(T.All(B), oddB, evenB);
            *(T*)(to[4] + at) = T.MultiplyAdd(T.All(-B), oddB, evenB);
            *(T*)(to[5] + at) = y3;
        }
    }

    /// <summary>Six rows of <paramref name="length"/> floats into four.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Output(float* from, long fromStep, float* to, long toStep, int length)
    {
        for (var end = from + length; from < end; from += T.Count, to += T.Count)
        {
            T m1 = *(T*)(from + fromStep),
                m2 = *(T*)(from + (2 * fromStep)),
                m3 = *(T*)(from + (3 * fromStep)),
                m4 = *(T*)(from + (4 * fromStep));
            T evenA = m1 + m2,
                oddA = m1 - m2,
                evenB = m3 + m4,
                oddB = m3 - m4;
            *(T*)to = *(T*)from + evenA + evenB;
            *(T*)(to + toStep) = T.MultiplyAdd(T.All(A), oddA, T.All(B) * oddB);
            *(T*)(to + (2 * toStep)) = T.MultiplyAdd(T.All(A * A), evenA, T.All(B * B) * evenB);
            *(T*)(to + (3 * toStep)) = T.MultiplyAdd(
                T.All(A * A * A),
                oddA,
                T.MultiplyAdd(T.All(B * B * B), oddB, *(T*)(from + (5 * fromStep)))
            );
        }
    }
}
