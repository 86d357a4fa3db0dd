using System.Diagnostics;

namespace Pnp.Restoration;

/// <summary>
/// Solves a large picture in overlapping blocks, in turn and with one plan. Only the current block is on the device.
/// Until it stops, its trace only tells the progress, with a point for each step of each block.
/// </summary>
internal sealed class BlockSolver : ISolver
{
    private readonly Prepared whole;
    private readonly BlockLayout layout;
    private readonly LoadedPrior prior;
    private readonly Device device;
    private readonly Plan plan;
    private readonly List<Tile> blocks;
    private readonly Mosaic result;
    private readonly List<FinishedBlock> finished = [];
    private readonly List<TracePoint> progress = [];

    /// <summary>Null between two blocks.</summary>
    private Solver? current;

    /// <param name="checkpoint">The parts to go on from, in the order of <see cref="Save"/>.</param>
    public BlockSolver(
        Problem problem,
        BlockLayout layout,
        SolverOptions options,
        LoadedPrior prior,
        Device device,
        IReadOnlyList<byte[]>? checkpoint = null
    )
    {
        var saved = checkpoint is [_, ..] ? BlockSnapshot.Read(checkpoint) : null;
        this.layout = layout;
        this.prior = prior;
        this.device = device;
        whole = Prepared.Of(problem, saved?.Plan, device, layout);
        blocks = layout.Cover(ImageShape.Of(problem.Measurement.Values));
        plan = saved?.Plan ?? MakePlan(options);
        plan.CheckModel(prior.Model);
        LargeArrays.Return();
        result = NewMosaic();
        if (saved is not null)
        {
            Resume(saved, checkpoint!);
        }
    }

    public int MaxSteps => blocks.Count * plan.Parameters.MaxIterations;

    public IReadOnlyList<TracePoint> Trace => HasStopped ? BlockTotals.Trace(finished) : progress;

    public StopReason? StopReason => HasStopped ? Totals.StopReason : null;

    private SolveReport Totals => field ??= AddUp();

    private bool HasStopped =>
        finished.Count == blocks.Count || finished is [.., { Report.StopReason: Pnp.StopReason.Diverged }];

    public void Run(
        TimeSpan? budget = null,
        Action<int, TracePoint>? observe = null,
        CancellationToken cancellation = default
    )
    {
        var clock = Stopwatch.StartNew();
        while (!HasStopped && !cancellation.IsCancellationRequested)
        {
            current ??= Start(finished.Count);
            current.Run(budget - clock.Elapsed, (_, point) => NoteProgress(point, observe), cancellation);
            if (current.StopReason is not null)
            {
                Finish(current);
            }

            if (clock.Elapsed >= budget)
            {
                return;
            }
        }
    }

    /// <summary>Until the solve has stopped, it is the picture that the blocks start from.</summary>
    public Raster Estimate() => HasStopped ? result.Picture : Blended(block => block.Estimate());

    public Raster Input() => Blended(block => block.Input());

    public SolveReport Report(StopReason? reason = null)
    {
        using var scope = NewDisposeScope();
        using var unstarted = HasStopped ? null : Start(0);
        var report = unstarted?.Report(reason) ?? Totals;
        if (whole.Problem.Truth is not { } truth || report.StopReason == Pnp.StopReason.Diverged)
        {
            return report;
        }

        var restored = Estimate().ToTensor(CPU);
        return report with
        {
            Scores = Alignment.Score(restored, Input().ToTensor(CPU), truth.ToTensor(CPU), whole.Problem.Scoring),
        };
    }

    public IReadOnlyList<SnapshotPart> Save()
    {
        var index = new BlockSnapshot(StoredFormat.Checkpoint.Version, layout, plan, finished.Count, progress);
        SnapshotPart PartOf(FinishedBlock block, int at) =>
            new($"block-{at}", () => BlockSnapshot.Encode(block, PlaceOf(at).Of(result.Picture)));

        var ofCurrent = current?.Save() ?? [];
        return
        [
            new($"blocks-{finished.Count}-{progress.Count}", () => Json.Bytes(index)),
            .. finished.Select(PartOf),
            .. ofCurrent.Select(part => part with { Name = $"block-{finished.Count}-{part.Name}" }),
        ];
    }

    public void Dispose() => current?.Dispose();

    /// <summary>The noise and the data term come from the whole picture, and the operator is loaded at a block's size.</summary>
    private Plan MakePlan(SolverOptions options)
    {
        using var scope = NewDisposeScope();
        var measurement = whole.Problem.Measurement;
        var size = layout.LargestBlock(ImageShape.Of(measurement.Values));
        var math = OperatorMath.Of(whole.Problem.Operator);
        using var imaging = math.Load(measurement.Miniature(size), device);
        return Planner.Resolve(whole, imaging, options, prior.Model, math.UnknownShape(size).Values * sizeof(float));
    }

    private void Resume(BlockSnapshot saved, IReadOnlyList<byte[]> checkpoint)
    {
        progress.AddRange(saved.Progress);
        foreach (var part in checkpoint.Skip(1).Take(saved.Finished))
        {
            var (block, cut) = BlockSnapshot.Decode(part);
            result.Restore(PlaceOf(finished.Count), cut);
            finished.Add(block);
        }

        List<byte[]> ofCurrent = [.. checkpoint.Skip(1 + saved.Finished)];
        current = ofCurrent.Count == 0 ? null : Start(finished.Count, ofCurrent);
    }

    private Solver Start(int block, IReadOnlyList<byte[]>? checkpoint = null) =>
        new(whole.Within(blocks[block], layout.Scale), plan, prior, device, checkpoint);

    private void Finish(Solver block)
    {
        result.Blend(PlaceOf(finished.Count), block.Estimate());
        finished.Add(new(block.Report(), block.Trace));
        block.Dispose();
        current = null;
        LargeArrays.Return();
        if (HasStopped)
        {
            // The result is about to be copied, which needs the room.
            Glibc.ReturnFreedMemory();
        }
    }

    private void NoteProgress(TracePoint latest, Action<int, TracePoint>? observe)
    {
        var passes = finished.Sum(block => block.Report.Evaluations) + latest.Evaluations;
        var seconds = finished.Sum(block => block.Report.Seconds) + latest.Seconds;
        progress.Add(new(null, null, 0, null, passes / blocks.Count, seconds));
        observe?.Invoke(progress.Count, progress[^1]);
    }

    private SolveReport AddUp()
    {
        var report = BlockTotals.Report([.. finished.Select(block => block.Report)]);
        var note = $"The picture was solved in {blocks.Count} overlapping blocks.";
        return report with { Notes = [.. report.Notes ?? [], note] };
    }

    private Raster Blended(Func<Solver, Raster> pictureOf)
    {
        var mosaic = NewMosaic();
        for (var index = 0; index < blocks.Count; index++)
        {
            using var block = Start(index);
            mosaic.Blend(PlaceOf(index), pictureOf(block));
        }

        return mosaic.Picture;
    }

    private Mosaic NewMosaic() => new(OperatorMath.Of(whole.Problem.Operator).ResultShape(whole.Problem.Measurement));

    private Tile PlaceOf(int block) => blocks[block].Times(layout.Scale);
}
