using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Pnp.Restoration;

/// <summary>A stride-2 convolution without padding, as one matrix product for each row of its output.</summary>
internal sealed unsafe class CpuDownsampling<T> : TensorOwner, ILayer
    where T : unmanaged, ILanes<T>
{
    private readonly int outputs;
    private readonly int inputs;
    private readonly int side;
    private readonly float* filters;
    private readonly float* adjointFilters;

    public CpuDownsampling(Tensor filters)
    {
        outputs = (int)filters.size(0);
        inputs = (int)filters.size(1);
        side = (int)filters.size(2);
        var matrix = filters.permute(0, 2, 3, 1).reshape(outputs, -1);
        this.filters = FeatureMap.Address(Keep(MatrixProduct<T>.Pack(matrix.t())));
        adjointFilters = FeatureMap.Address(Keep(MatrixProduct<T>.Pack(matrix)));
    }

    public Tensor Forward(Tensor input, Pass pass)
    {
        var from = new FeatureMap(input);
        var output = FeatureMap.Empty(
            from.Images,
            outputs,
            ((from.Height - side) / 2) + 1,
            ((from.Width - side) / 2) + 1
        );
        var to = new FeatureMap(output);
        CpuWork.For(to.Images * to.Height, 1, (row, _) =>
            MatrixProduct<T>.Multiply(
                new(from.Start + from.Offset(row / to.Height, 2 * (row % to.Height), 0), 2 * inputs),
                to.Width,
                side * inputs,
                filters,
                outputs,
                new(to.Start + (row * to.RowStep), outputs),
                side,
                from.RowStep
            )
        );
        return output;
    }

    public Tensor Backward(Tensor gradient, Pass pass)
    {
        var from = new FeatureMap(gradient);
        var output = FeatureMap
            .Empty(from.Images, inputs, (2 * from.Height) + side - 2, (2 * from.Width) + side - 2)
            .zero_();
        var to = new FeatureMap(output);
        var columns = MatrixProduct<T>.Padded(side * side * inputs);
        var overlap = side / 2;
        var rowsInTurn = (from.Height + overlap - 1) / overlap;
        // Rows whose filters overlap take turns, so that no two threads add to one pixel and the order of sums is
        // fixed.
        foreach (var turn in Enumerable.Range(0, overlap))
        {
            CpuWork.For(from.Images * rowsInTurn, (long)from.Width * columns, (index, scratch) =>
            {
                var image = index / rowsInTurn;
                var row = (index % rowsInTurn * overlap) + turn;
                if (row < from.Height)
                {
                    MatrixProduct<T>.Multiply(
                        new(from.Start + from.Offset(image, row, 0), outputs),
                        from.Width,
                        outputs,
                        adjointFilters,
                        columns,
                        new(scratch, columns)
                    );
                    AddPatches(
                        new(scratch, columns),
                        from.Width,
                        new(to.Start + to.Offset(image, 2 * row, 0), to.RowStep)
                    );
                }
            });
        }

        return output;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPatches(Rows patches, int count, Rows target)
    {
        var length = side * inputs;
        var overlap = side / 2;
        for (var y = 0; y < side; y++)
        {
            for (var turn = 0; turn < overlap; turn++)
            {
                for (var x = turn; x < count; x += overlap)
                {
                    var from = patches[x] + (y * length);
                    var to = target[y] + (2 * x * inputs);
                    for (var at = 0; at < length; at += Vector128<float>.Count)
                    {
                        (Vector128.Load(to + at) + Vector128.Load(from + at)).Store(to + at);
                    }
                }
            }
        }
    }
}
