using Pnp.Grains;
using Pnp.Storage;

namespace Pnp.Silo;

/// <summary>One reading of a sweep's state, whose blobs have been taken. Its owner decides whether it counts.</summary>
internal sealed class SweepCopy
{
    public const string StateName = "sweep";

    private readonly StoreCopy copy;
    private readonly StateKey key;
    private readonly byte[]? stored;

    private SweepCopy(StoreCopy copy, StateKey key, byte[]? stored)
    {
        this.copy = copy;
        this.key = key;
        this.stored = stored;
        Progress = stored is null ? null : copy.ParseState<SweepState>(key, stored)?.Progress;
    }

    public string Id => key.Key;

    public SweepProgress? Progress { get; }

    public bool Exists => stored is not null;

    /// <summary>They are damaged, or else the sweep has been erased or started again since it was read.</summary>
    public List<BlobRef> Lost { get; } = [];

    public static async Task<SweepCopy> Read(StoreCopy copy, string id)
    {
        var key = new StateKey(StateName, id);
        var sweep = new SweepCopy(copy, key, await copy.Store.ReadState(key));
        if (sweep.Progress is { } progress)
        {
            await sweep.TakeInputs(progress);
            await sweep.TakeResults(progress);
        }

        return sweep;
    }

    /// <summary>Whether the sweep has been neither erased nor started again.</summary>
    public async Task<bool> IsCurrent() =>
        await copy.Store.ReadState(key) is { } now
        && copy.ParseState<SweepState>(key, now)?.Progress?.Submission == Progress?.Submission;

    public void Keep()
    {
        if (stored is not null)
        {
            copy.AddState(key, stored);
            copy.ReportLost(Lost, $"job {Id}");
        }
    }

    private async Task TakeInputs(SweepProgress progress)
    {
        Lost.AddRange(await copy.Take([progress.Searched]));
        if (await Read<SweepDefinition>(progress.Definition) is { } definition)
        {
            Lost.AddRange(await copy.Take(definition.Inputs().Select(hash => BlobRef.Input(hash, definition.Tenant))));
        }
    }

    private async Task TakeResults(SweepProgress progress)
    {
        List<int> cells = [];
        var page = progress.Newest;
        while (true)
        {
            cells.AddRange(page.Results.Select(result => result.Cell));
            var outputs = page.Results.SelectMany(result => new[] { result.Outcome.Output, result.Outcome.Trace });
            Lost.AddRange(await copy.Take(outputs));
            if (page.Previous is null)
            {
                break;
            }

            page = await Read<ResultPage>(page.Previous);
            if (page is null)
            {
                return;
            }
        }

        var distinct = cells.Distinct().Count();
        if (cells.Count != progress.Totals.Done || distinct != cells.Count)
        {
            copy.Report(
                $"Job {Id}",
                $"counts {progress.Totals.Done} results, and has {cells.Count} of {distinct} cells"
            );
        }
    }

    private async Task<T?> Read<T>(BlobRef blob)
        where T : class
    {
        if (await copy.Read(blob) is { } content)
        {
            return copy.Parse<T>(blob.Name, content);
        }

        Lost.Add(blob);
        return null;
    }
}
