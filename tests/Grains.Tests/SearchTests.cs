namespace Pnp.Grains.Tests;

public sealed class SearchTests : IDisposable
{
    private readonly Scratch folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_cancelled_search_names_its_cells_and_goes_on_and_deleting_spares_only_what_is_shared()
    {
        await using var silo = await TestSilo.Start(folder, slots: 2);
        var grid = await silo.Define(
            4,
            12,
            new SolverOptions
            {
                Method = Method.Dpir,
                MaxIterations = 2,
                Alpha = 2,
            }
        );
        var search = grid with
        {
            Variants = [grid.Variants[0].Over([new("alpha", 0.1, 2, false)])],
            Search = new(30, 0),
        };
        var cancellation = TestContext.Current.CancellationToken;

        // No slot can run it, so it stays in its first round.
        var id = await silo.Start(search, DeviceKind.Cuda);
        await Eventually.True("a round has begun", async () =>
            (await silo.Service.Definition(id, cancellation)).Known > 0
        );
        await silo.Cancel(id);
        var cancelled = await silo.Service.Results(id, cancellation);
        var (status, outcomes) = await silo.Run(search);
        var twin = await silo.Run(search with { Title = "twin" });
        await silo.Service.Delete(id, cancellation);

        Assert.InRange(cancelled.Definition.Known, 1, status.Count - 1);
        Assert.Equal((id, status.Count), (status.Id, status.Totals.Completed));
        Assert.Equal(outcomes.Select(outcome => outcome.Output), twin.Outcomes.Select(outcome => outcome.Output));
        Assert.All(twin.Outcomes, outcome => Assert.True(File.Exists(folder[$"blobs/{outcome.Output!.Name}"])));
        await silo.Service.Delete(twin.Status.Id, cancellation);
        Assert.DoesNotContain(Directory.GetFiles(folder["blobs"], "*", SearchOption.AllDirectories), path =>
            !path.Contains("audit", StringComparison.Ordinal)
        );
    }
}
