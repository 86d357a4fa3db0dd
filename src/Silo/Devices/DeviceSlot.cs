using System.Collections.Immutable;
using Pnp.Grains;
using Pnp.Restoration;

namespace Pnp.Silo;

internal sealed class DeviceSlot(DeviceKind kind, ModelCache models, int threads, IBlobStore blobs)
    : IDeviceSlot,
        IDisposable
{
    private readonly SlotThread thread = new($"pnp slot on {models.Device}");

    public DeviceKind Kind => kind;

    public string Device => models.Device.ToString();

    public SolveProgress? Progress { get; private set; }

    public async Task<ISolve> Open(ReconstructionSpec spec, IReadOnlyList<byte[]> checkpoint)
    {
        try
        {
            var inputs = await ProblemInputs.Fetch(spec, blobs);
            return await Compute(() => Start(inputs, checkpoint));
        }
        catch (DamagedBlobException error)
        {
            // Removed, so that the next submission uploads it again.
            await blobs.Delete(error.Blob.Name);
            throw new SolveException($"{error.Message} Submit the work again.", mayNotRecur: true, error);
        }
    }

    /// <summary>The tensors made on this slot's thread and not yet freed.</summary>
    public Task<long> LiveTensors() => thread.Run(() => TorchSharp.DisposeScopeManager.Statistics.ThreadTotalLiveCount);

    public void Dispose() => thread.Dispose();

    private Solve Start(ProblemInputs inputs, IReadOnlyList<byte[]> checkpoint)
    {
        TorchRuntime.UseThreads(threads);
        var problem = inputs.Decode();
        var model = models.Borrow(inputs.Spec.Model, () =>
            ReadModel(BlobRef.Input(inputs.Spec.Model, inputs.Spec.Tenant))
        );
        Solver? solver = null;
        try
        {
            solver = new Solver(problem, inputs.Spec.Options, model.Model, model.Denoiser, models.Device);
            if (checkpoint.Count > 0)
            {
                solver.Load(checkpoint);
            }

            Progress = new(solver.Trace.Count, solver.Parameters.MaxIterations, null);
            return new(this, solver, problem.Truth, model);
        }
        catch
        {
            solver?.Dispose();
            model.Return();
            throw;
        }
    }

    private byte[] ReadModel(BlobRef blob)
    {
        try
        {
            return blobs.Get(blob).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is not IOException && !TorchRuntime.IsOutOfMemory(error))
        {
            throw new IOException($"The model could not be read from storage: {error.Message}", error);
        }
    }

    /// <summary>Runs on the slot's thread. Whatever goes wrong there, but for storage, fails the reconstruction and spares the silo.</summary>
    private async Task<T> Compute<T>(Func<T> work)
    {
        try
        {
            return await thread.Run(work);
        }
        catch (Exception error) when (error is not IOException)
        {
            if (TorchRuntime.IsDeviceLost(error))
            {
                // Staying up would fail every queued reconstruction. As after any crash, the work goes on elsewhere or after a restart.
                Environment.FailFast($"{Device} can no longer be used by this process. Restart it.", error);
            }

            throw error is InputException ? new SolveException(error.Message, mayNotRecur: false, error)
            : TorchRuntime.IsOutOfMemory(error)
                ? new(
                    $"The job ran out of memory on {Device}. Use fewer slots, a lower --memory or a smaller image.",
                    true,
                    error
                )
            : new($"The solver failed on {Device}: {error.Message.Split('\n')[0]}", mayNotRecur: true, error);
        }
    }

    private sealed class Solve(DeviceSlot slot, Solver solver, Raster? truth, ModelCache.Lease model) : ISolve
    {
        private volatile ImmutableList<TracePoint> trace = [.. solver.Trace];

        public IReadOnlyList<TracePoint> Trace => trace;

        public Task<bool> Advance(TimeSpan budget, CancellationToken cancellation) =>
            slot.Compute(() =>
            {
                LargeArrays.Return();
                solver.Run(
                    budget,
                    (iteration, point) =>
                        (trace, slot.Progress) = (
                            trace.Add(point),
                            new(iteration, solver.Parameters.MaxIterations, point.Psnr)
                        ),
                    cancellation
                );
                return solver.StopReason is not null;
            });

        public Task<IReadOnlyList<SavedPart>> Save(IReadOnlySet<string> stored) =>
            slot.Compute<IReadOnlyList<SavedPart>>(() =>
                [
                    .. solver
                        .Save()
                        .Select(part => new SavedPart(part.Name, stored.Contains(part.Name) ? null : part.Encode())),
                ]
            );

        public Task<(SolveReport Report, byte[] Output)> Finish(Keep keep) =>
            slot.Compute(() =>
            {
                keep = solver.StopReason == StopReason.Diverged ? Keep.Trace : keep;
                var fitsThrice = 3L * sizeof(float) * (truth?.Pixels.Length ?? 0) < Limits.FileBytes;
                var (input, original) = keep >= Keep.Comparison && fitsThrice ? (solver.Input(), truth) : (null, null);
                return (
                    solver.Report(),
                    new SolveOutput(
                        solver.Trace,
                        keep >= Keep.Result ? solver.Estimate() : null,
                        input,
                        original
                    ).Encode()
                );
            });

        public async ValueTask DisposeAsync() =>
            await slot.thread.Run(() =>
            {
                solver.Dispose();
                model.Return();
                return slot.Progress = null;
            });
    }
}
