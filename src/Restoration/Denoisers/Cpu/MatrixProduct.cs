using System.Runtime.CompilerServices;

namespace Pnp.Restoration;

/// <summary>Rows of floats, <paramref name="step"/> apart.</summary>
internal readonly unsafe struct Rows(float* start, long step)
{
    public float* Start { get; } = start;

    public long Step { get; } = step;

    public float* this[long row] => Start + (row * Step);
}

/// <summary>C = A·B for operands that fit the cache, six rows by two registers at a time.</summary>
internal static unsafe class MatrixProduct<T>
    where T : unmanaged, ILanes<T>
{
    private const int Height = 6;

    public static int Panel => 2 * T.Count;

    /// <summary>Lays out B (… × depth × columns) as panels of two registers, padding its columns with zeros.</summary>
    public static Tensor Pack(Tensor b)
    {
        using var scope = NewDisposeScope();
        var padded = nn.functional.pad(b, [0, Padded(b.size(-1)) - b.size(-1)]);
        return padded
            .reshape(-1, b.size(-2), padded.size(-1) / Panel, Panel)
            .transpose(1, 2)
            .contiguous()
            .MoveToOuterDisposeScope();
    }

    public static int Padded(long columns) => (int)((columns + Panel - 1) / Panel * Panel);

    /// <summary>
    /// A row of A is <paramref name="pieces"/> runs of <paramref name="length"/> floats, <paramref name="pieceStep"/>
    /// apart.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(
        Rows a,
        int rows,
        int length,
        float* packed,
        int columns,
        Rows c,
        int pieces = 1,
        long pieceStep = 0
    )
    {
        // With fewer rows than the block has, a step of 0 computes one row six times over.
        var height = rows < Height ? 1 : Height;
        var spread = rows < Height ? 0 : 1;
        for (var column = 0; column < columns; column += Panel)
        {
            for (var next = 0; next < rows; next += height)
            {
                var row = Math.Min(next, rows - height);
                Block(
                    a[row],
                    a.Step * spread,
                    length,
                    pieces,
                    pieceStep,
                    packed + ((long)column * length * pieces),
                    c[row] + column,
                    c.Step * spread,
                    aAlong: 1,
                    bAlong: Panel
                );
            }
        }
    }

    /// <summary>C = Aᵀ·B, where A and B have <paramref name="depth"/> rows of <paramref name="width"/> floats.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void MultiplyTransposed(float* a, float* b, int depth, int width, float* c)
    {
        for (var column = 0; column < width; column += Panel)
        {
            for (var next = 0; next < width; next += Height)
            {
                var row = Math.Min(next, width - Height);
                Block(a + row, 1, depth * width, 1, 0, b + column, c + (row * width) + column, width, width, width);
            }
        }
    }

    /// <param name="aAlong">The floats from one factor in A to the next.</param>
    /// <param name="bAlong">The same for B.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Block(
        float* a,
        long aStep,
        int length,
        int pieces,
        long pieceStep,
        float* b,
        float* c,
        long cStep,
        long aAlong,
        long bAlong
    )
    {
        T left0 = default,
            left1 = default,
            left2 = default,
            left3 = default,
            left4 = default,
            left5 = default;
        T right0 = default,
            right1 = default,
            right2 = default,
            right3 = default,
            right4 = default,
            right5 = default;
        for (; pieces > 0; pieces--, a += pieceStep)
        {
            for (
                float* upper = a, lower = a + (3 * aStep), end = a + length;
                upper < end;
                upper += aAlong, lower += aAlong, b += bAlong
            )
            {
                T left = ((T*)b)[0],
                    right = ((T*)b)[1],
                    value = T.All(upper[0]);
                left0.AddProduct(value, left);
                right0.AddProduct(value, right);
                value = T.All(upper[aStep]);
                left1.AddProduct(value, left);
                right1.AddProduct(value, right);
                value = T.All(upper[2 * aStep]);
                left2.AddProduct(value, left);
                right2.AddProduct(value, right);
                value = T.All(lower[0]);
                left3.AddProduct(value, left);
                right3.AddProduct(value, right);
                value = T.All(lower[aStep]);
                left4.AddProduct(value, left);
                right4.AddProduct(value, right);
                value = T.All(lower[2 * aStep]);
                left5.AddProduct(value, left);
                right5.AddProduct(value, right);
            }
        }

        Store(c, left0, right0);
        Store(c + cStep, left1, right1);
        Store(c + (2 * cStep), left2, right2);
        Store(c + (3 * cStep), left3, right3);
        Store(c + (4 * cStep), left4, right4);
        Store(c + (5 * cStep), left5, right5);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(float* row, T left, T right)
    {
        ((T*)row)[0] = left;
        ((T*)row)[1] = right;
    }
}
