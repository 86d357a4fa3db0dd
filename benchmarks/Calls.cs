using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Benchmarks;

/// <summary>What bounds a small solve on a GPU, counted on the lazy device, which takes a GPU's path through our code.</summary>
internal static class Calls
{
    /// <summary>Half of the 626 that lbfgs makes with two loops over its pairs and a bias from tensors.</summary>
    private const int MostCalls = 313;

    public static Task<bool> Count()
    {
        TorchRuntime.UseThreads(1);
        Libtorch.StartLazyDevice();
        var lbfgs = OfStep(Method.Lbfgs, Boundary.Circular, step: 22);
        var circular = OfStep(Method.GsLbfgs, Boundary.Circular, step: 16);
        var open = OfStep(Method.GsLbfgs, Boundary.Open, step: 20);
        var start = OfStep(Method.GsLbfgs, Boundary.Open, step: 3);
        return Task.FromResult(
            Target.AtMost("Calls of lbfgs", lbfgs.Count, MostCalls)
                & Target.AtMost("Waits of gs-lbfgs", new[] { circular, open, start }.Max(OperatorCalls.Waits), 2)
        );
    }

    /// <summary>The steps before it run on the CPU, which is far quicker.</summary>
    private static List<string> OfStep(Method method, Boundary boundary, int step)
    {
        using var scope = torch.NewDisposeScope();
        var blur = new Blur(SyntheticKernels.Shake(new(1), 6), 1, boundary);
        var problem = Simulator.Simulate(Samples.Photo(64, 64), blur, 7.65, new(1));
        // The driver scores gs-lbfgs without a wait of its own. The calls are those of an unscored solve.
        problem = method == Method.Lbfgs ? problem with { Truth = null } : problem;
        var options = new SolverOptions { Method = method, Stop = StopRule.None };
        var model = Model.From(BuiltInModel.ForPaper);
        using var onCpu = model.Load(torch.CPU);
        using var earlier = new Solver(problem, options, model, onCpu, torch.CPU);
        while (earlier.Trace.Count < step - 2)
        {
            earlier.Run(TimeSpan.Zero);
        }

        var device = new torch.Device((DeviceType)Libtorch.LazyType, 0);
        using var denoiser = model.Load(device);
        using var solver = new Solver(
            problem,
            options,
            model,
            denoiser,
            device,
            [.. earlier.Save().Select(part => part.Encode())]
        );

        // The first step after a checkpoint makes what the others reuse.
        solver.Run(TimeSpan.Zero);
        var calls = OperatorCalls.During(() => solver.Run(TimeSpan.Zero));
        Console.WriteLine(
            $"{Json.Name(method)}, {Json.Name(boundary)}, iteration {step}: "
                + $"{calls.Count} calls, {calls.Launches()} of them launches, and {calls.Waits()} waits"
        );
        var kinds = calls.CountBy(name => name).OrderByDescending(kind => kind.Value);
        Console.WriteLine($"  {string.Join(", ", kinds.Select(kind => $"{kind.Value} {kind.Key}"))}");
        return calls;
    }
}
