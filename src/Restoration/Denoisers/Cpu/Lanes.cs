using System.Numerics;
using System.Runtime.Intrinsics;

namespace Pnp.Restoration;

/// <summary>
/// A SIMD register of floats. It lets one kernel serve AVX-512, which <see cref="Vector{T}"/> does not reach, and all
/// else.
/// </summary>
internal interface ILanes<T>
    where T : unmanaged, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T All(float value);

    /// <summary>a·b + c.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    /// <summary>
    /// Adds a·b in place. Assigning <see cref="MultiplyAdd"/> to a running sum makes the JIT copy registers.
    /// </summary>
    void AddProduct(T a, T b);

    T Clamp(float limit);

    T Round();

    T IfPositive(T then, T otherwise);

    /// <summary>2ⁿ for whole n.</summary>
    T PowerOfTwo();
}

internal struct WideLanes(Vector512<float> values) : ILanes<WideLanes>
{
    private Vector512<float> values = values;

    public static int Count => Vector512<float>.Count;

    public static WideLanes operator +(WideLanes a, WideLanes b) => new(a.values + b.values);

    public static WideLanes operator -(WideLanes a, WideLanes b) => new(a.values - b.values);

    public static WideLanes operator *(WideLanes a, WideLanes b) => new(a.values * b.values);

    public static WideLanes operator /(WideLanes a, WideLanes b) => new(a.values / b.values);

    public static WideLanes All(float value) => new(Vector512.Create(value));

    public static WideLanes MultiplyAdd(WideLanes a, WideLanes b, WideLanes c) =>
        new(Vector512.MultiplyAddEstimate(a.values, b.values, c.values));

    public void AddProduct(WideLanes a, WideLanes b) =>
        values = Vector512.MultiplyAddEstimate(a.values, b.values, values);

    public readonly WideLanes Clamp(float limit) =>
        new(Vector512.ClampNative(values, Vector512.Create(-limit), Vector512.Create(limit)));

    public readonly WideLanes Round() => new(Vector512.Round(values));

    public readonly WideLanes IfPositive(WideLanes then, WideLanes otherwise) =>
        new(
            Vector512.ConditionalSelect(
                Vector512.GreaterThan(values, Vector512<float>.Zero),
                then.values,
                otherwise.values
            )
        );

    public readonly WideLanes PowerOfTwo() =>
        new(((Vector512.ConvertToInt32Native(values) + Vector512.Create(127)) << 23).AsSingle());
}

internal struct PortableLanes(Vector<float> values) : ILanes<PortableLanes>
{
    private Vector<float> values = values;

    public static int Count => Vector<float>.Count;

    public static PortableLanes operator +(PortableLanes a, PortableLanes b) => new(a.values + b.values);

    public static PortableLanes operator -(PortableLanes a, PortableLanes b) => new(a.values - b.values);

    public static PortableLanes operator *(PortableLanes a, PortableLanes b) => new(a.values * b.values);

    public static PortableLanes operator /(PortableLanes a, PortableLanes b) => new(a.values / b.values);

    public static PortableLanes All(float value) => new(Vector.Create(value));

    public static PortableLanes MultiplyAdd(PortableLanes a, PortableLanes b, PortableLanes c) =>
        new(Vector.MultiplyAddEstimate(a.values, b.values, c.values));

    public void AddProduct(PortableLanes a, PortableLanes b) =>
        values = Vector.MultiplyAddEstimate(a.values, b.values, values);

    public readonly PortableLanes Clamp(float limit) =>
        new(Vector.ClampNative(values, Vector.Create(-limit), Vector.Create(limit)));

    public readonly PortableLanes Round() => new(Vector.Round(values));

    public readonly PortableLanes IfPositive(PortableLanes then, PortableLanes otherwise) =>
        new(Vector.ConditionalSelect(Vector.GreaterThan(values, Vector<float>.Zero), then.values, otherwise.values));

    public readonly PortableLanes PowerOfTwo() =>
        new(Vector.AsVectorSingle((Vector.ConvertToInt32Native(values) + Vector.Create(127)) << 23));
}
