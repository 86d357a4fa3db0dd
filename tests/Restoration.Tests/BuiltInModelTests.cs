namespace Pnp.Restoration.Tests;

public sealed class BuiltInModelTests : TorchTest
{
    /// <summary>The network pads each side to a multiple of 8, and that padding can add curvature along the edge.</summary>
    [Theory]
    [MemberData(nameof(Sides))]
    public void The_denoiser_is_a_proximal_map_at_any_image_size(int side)
    {
        using var denoiser = BuiltIn.Load(CPU);
        var defaults = TrainingPlan.Defaults;

        var constant = Lipschitz.Estimate(denoiser, Samples.Photo(side, side), defaults.DenoiserNoise(12.75, 1), CPU);

        Assert.InRange(defaults.Alpha * constant, 0.5, 0.95);
    }

    public static TheoryData<int> Sides() => [.. Enumerable.Range(57, 8)];
}
