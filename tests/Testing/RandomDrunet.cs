namespace Pnp.Testing;

internal static class RandomDrunet
{
    /// <summary>Weights in the layout of the public checkpoints, small enough that a solve with them stays finite.</summary>
    public static Dictionary<string, TensorData> Weights(int channels, int[] widths, int blocks)
    {
        var (random, weights) = (new SeededRandom(2), new Dictionary<string, TensorData>());
        void Add(string name, long outputs, long inputs, long side) =>
            weights[name + ".weight"] = new(
                [outputs, inputs, side, side],
                [
                    .. random
                        .Normals(outputs * inputs * side * side)
                        .Select(value => value * 0.5f / side / MathF.Sqrt(inputs)),
                ]
            );
        void AddStage(string name, int first, long width)
        {
            for (var block = first; block < first + blocks; block++)
            {
                Add($"{name}.{block}.res.0", width, width, 3);
                Add($"{name}.{block}.res.2", width, width, 3);
            }
        }

        Add("m_head", widths[0], channels + 1, 3);
        Add("m_tail", channels, widths[0], 3);
        AddStage("m_body", 0, widths[3]);
        for (var level = 1; level <= 3; level++)
        {
            AddStage($"m_down{level}", 0, widths[level - 1]);
            Add($"m_down{level}.{blocks}", widths[level], widths[level - 1], 2);
            Add($"m_up{level}.0", widths[level], widths[level - 1], 2);
            AddStage($"m_up{level}", 1, widths[level - 1]);
        }

        return weights;
    }
}
