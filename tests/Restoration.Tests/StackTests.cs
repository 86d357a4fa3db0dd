namespace Pnp.Restoration.Tests;

public sealed class StackTests : TorchTest
{
    private static readonly SolverOptions Brief = new() { Method = Method.GsLbfgs, MaxIterations = 3 };

    [Theory]
    [InlineData(3, 1)]
    [InlineData(67, 44)]
    public void Checkpoints_within_and_between_planes_lead_to_the_same_bits(int planes, int stepsApart)
    {
        var problem = StackProblem.Sharing([.. Enumerable.Range(0, planes).Select(seed => Blurred(16, 16, seed))]);
        var prior = BuiltIn.LoadOnto(CPU);
        using var denoiser = prior.Denoiser;
        using var whole = new StackReconstruction(problem, Brief, prior, CPU);
        whole.Run(cancellation: TestContext.Current.CancellationToken);

        // As in storage, a part whose name is known is not written again.
        Dictionary<string, byte[]> stored = [];
        IReadOnlyList<byte[]>? checkpoint = null;
        for (var done = stepsApart; done < whole.Trace.Count; done += stepsApart)
        {
            using var interrupted = new StackReconstruction(problem, Brief, prior, CPU, checkpoint);
            while (interrupted.Trace.Count < done)
            {
                interrupted.Run(TimeSpan.Zero, cancellation: TestContext.Current.CancellationToken);
            }

            var parts = interrupted.Save();
            stored = parts.ToDictionary(
                part => part.Name,
                part => stored.GetValueOrDefault(part.Name) ?? part.Encode()
            );
            checkpoint = [.. parts.Select(part => stored[part.Name])];
        }

        using var resumed = new StackReconstruction(problem, Brief, prior, CPU, checkpoint);
        Assert.InRange(resumed.Trace.Count, whole.Trace.Count - stepsApart, whole.Trace.Count - 1);
        resumed.Run(cancellation: TestContext.Current.CancellationToken);
        Assert.Equal(whole.Estimate().Pixels, resumed.Estimate().Pixels);
        Assert.Equal(whole.Input()!.Pixels, resumed.Input()!.Pixels);
        Assert.Equal(whole.Report().Scores, resumed.Report().Scores);
        Assert.Equal(whole.Trace[^1].Evaluations, resumed.Report().Evaluations);
    }

    [Fact]
    public void The_library_restores_each_plane_under_one_mask()
    {
        Raster[] planes = [Samples.Photo(24, 32), Samples.Photo(24, 32, 5)];
        var stack = new Picture(PictureStacks.Join(planes))
        {
            Metadata = new() { Axes = [2], Resolution = new(8, 8, "um") },
        };
        var mask = new Picture(new(24, 32, 1, [.. Enumerable.Range(0, 24 * 32).Select(at => at % 7 == 0 ? 0f : 1)]));
        var settings = new RestoreSettings
        {
            Scale = 2,
            Mask = mask,
            Solver = Brief,
        };
        using var restorer = new Restorer(device: "cpu", threads: 1);

        var result = restorer.Restore(stack, settings, TestContext.Current.CancellationToken).Picture;

        Assert.Equal(
            (2, 48, 64, 16.0),
            (result.Planes, result.Height, result.Width, result.Metadata.Resolution!.Across)
        );
        Assert.Equal(Enlargement.Centred(2), result.Metadata.Enlargement);
        Assert.All(planes, (plane, index) =>
        {
            var alone = restorer.Restore(new(plane), settings, TestContext.Current.CancellationToken).Picture;
            Assert.InRange(Samples.LargestDifference(alone.Raster, result.Plane(index).Raster), 0, 1e-6);
        });
    }

    [Fact]
    public void Blanks_are_left_out_and_a_plane_that_is_all_blank_fails_no_other()
    {
        var plane = Samples.Grey(Samples.Photo(24, 24));
        float[] blanks = [.. Enumerable.Range(0, 2 * 24 * 24).Select(at => at is 100 or >= 8 * 24 ? 1f : 0)];
        float[] values = [.. blanks.Select((blank, at) => blank == 0 ? plane.Pixels[at] : 0)];
        var cube = new Picture(new(48, 24, 1, values))
        {
            Blanks = new(48, 24, 1, blanks),
            Metadata = new() { Axes = [2] },
        };
        using var restorer = new Restorer(device: "cpu", threads: 1);

        var result = restorer.Restore(cube, new() { Noise = 1 }, TestContext.Current.CancellationToken);

        Assert.Equal(plane.Pixels[100], result.Picture.Raster.Pixels[100], 0.1);
        Assert.Equal(blanks, result.Picture.Blanks!.Pixels);
        Assert.DoesNotContain(result.Warnings, warning => warning.Contains("inverted"));
    }
}
