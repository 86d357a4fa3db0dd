using System.Runtime.CompilerServices;

namespace Pnp.Restoration;

/// <summary>The activations and their slopes, a register at a time.</summary>
internal static class CpuActivations<T>
    where T : unmanaged, ILanes<T>
{
    private const float Ln2 = 0.69314718f;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Silu(T x, out T slope)
    {
        var gate = T.All(1) / (T.All(1) + Decay(x));
        var result = x * gate;
        slope = T.MultiplyAdd(result, T.All(1) - gate, gate);
        return result;
    }

    /// <summary>
    /// max(x, 0) + log(1 + t) with t = exp(−|x|), and log(1 + t) = 2·artanh(s) with s = t/(2 + t) ≤ 1/3.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Softplus(T x, out T slope)
    {
        var t = Decay(x.IfPositive(x, T.All(0) - x));
        slope = x.IfPositive(T.All(1), t) / (T.All(1) + t);
        var s = t / (T.All(2) + t);
        var square = s * s;
        var series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(T.All(2f / 13), square, T.All(2f / 11)), square, T.All(2f / 9)),
            square,
            T.All(2f / 7)
        );
        series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(series, square, T.All(2f / 5)), square, T.All(2f / 3)),
            square,
            T.All(2)
        );
        return T.MultiplyAdd(series, s, x.IfPositive(x, T.All(0)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Elu(T x, out T slope)
    {
        slope = x.IfPositive(T.All(1), Decay(T.All(0) - x));
        return x.IfPositive(x, slope - T.All(1));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Relu(T x, out T slope)
    {
        slope = x.IfPositive(T.All(1), T.All(0));
        return x * slope;
    }

    /// <summary>
    /// e⁻ˣ = 2ⁿ·2ᶠ with |f| ≤ 1/2, where six terms of the series reach float32's precision. The clamp keeps denormals
    /// out.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Decay(T x)
    {
        var exponent = (x * T.All(-1 / Ln2)).Clamp(40);
        var whole = exponent.Round();
        var f = (exponent - whole) * T.All(Ln2);
        var series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(T.All(1f / 720), f, T.All(1f / 120)), f, T.All(1f / 24)),
            f,
            T.All(1f / 6)
        );
        return T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(series, f, T.All(0.5f)), f, T.All(1)), f, T.All(1))
            * whole.PowerOfTwo();
    }
}
