using System.CommandLine;
using Pnp.Restoration;

namespace Pnp.Client;

internal sealed class TrainCommand : Command
{
    private readonly Option<string> images = Flag.Required(
        Flag.Text("--images", "DIR", "A folder of clean photographs. The last few are held out for validation.")
    );
    private readonly Option<string> output = Flag.Output(
        "MODEL",
        "The safetensors file for the best weights. The run's state is kept beside it."
    );
    private readonly Option<Method?> method = Flag.Parsed<Method?>(
        "--method",
        "gs-lbfgs|lbfgs",
        "The solver that stage 2 trains through. Default: lbfgs, or gs-lbfgs with an operator or --keep-network.",
        text => ParseMethod(text)
    );
    private readonly Option<int?> denoisingSteps = Flag.Integer(
        "--denoising-steps",
        "Steps of stage 1, on denoising. Default: 14000, or 0 with --from and an operator or --keep-network.",
        0,
        100_000_000
    );
    private readonly Option<int?> solverSteps = Flag.Integer(
        "--solver-steps",
        "Steps of stage 2, through the solver. Default: 5500.",
        0,
        100_000_000
    );
    private readonly Option<double?> rate = Flag.Parsed<double?>(
        "--rate",
        "X",
        "Stage 2's learning rate. Default: 0.0004.",
        text => UserText.Number(text, 1e-7, 0.1)
    );
    private readonly Option<int[]?> widths = Flag.Parsed(
        "--widths",
        "A,B,C",
        "Channels at each level. Default: 32,64,96.",
        ParseWidths
    );
    private readonly Option<string?> from = Flag.Text(
        "--from",
        "MODEL",
        "Start from this model's weights: builtin, or a file from pnp train."
    );
    private readonly Option<bool> keepNetwork = new("--keep-network")
    {
        Description = "Learn only the strengths and weights of gs-lbfgs, for the network that --from names.",
    };
    private readonly Option<int?> validateEvery = Flag.Integer(
        "--validate-every",
        "Stage 2 steps between validations; stage 1 takes ten times as many. Default: 200.",
        1,
        1_000_000
    );
    private readonly Option<int?> seed = Flag.Integer("--seed", "Default: 0.", 0, int.MaxValue);
    private readonly Option<DeviceChoice?> device = Flag.Device();
    private readonly Option<int?> threads = Flag.Integer("--threads", "CPU threads. Default: all cores.", 1, 1024);
    private readonly SpecialtyFlags specialtyFlags = new();

    public TrainCommand()
        : base(
            "train",
            "Trains a compact denoiser. The same command resumes it.\nExample: pnp train --images photos -o mine.safetensors"
        )
    {
        this.AddAll(
            images,
            output,
            method,
            denoisingSteps,
            solverSteps,
            rate,
            widths,
            from,
            keepNetwork,
            validateEvery,
            seed,
            device,
            threads
        );
        this.AddAll([.. specialtyFlags.Options]);
        SetAction(Run);
    }

    private static Method ParseMethod(string text) =>
        text switch
        {
            "gs-lbfgs" => Method.GsLbfgs,
            "lbfgs" => Method.Lbfgs,
            _ => throw new InputException("Training cannot go through that method. Give gs-lbfgs or lbfgs."),
        };

    private static int[] ParseWidths(string text) =>
        text.Split(',') is { Length: <= 4 } levels
            ? [.. levels.Select(width => UserText.Integer(width, 4, 512))]
            : throw new InputException("That is more than four levels. Give one to four widths.");

    private async Task<int> Run(ParseResult parsed, CancellationToken cancellation)
    {
        var isSpecial = specialtyFlags.IsGiven(parsed);
        var keepsNetwork = parsed.GetValue(keepNetwork);
        var needsGsLbfgs = isSpecial || keepsNetwork;
        var isFineTuning = needsGsLbfgs && parsed.GetValue(from) is not null;
        var plan = new TrainingPlan(
            parsed.GetValue(seed) ?? 0,
            parsed.GetValue(widths) is [_, ..] levels ? levels : [32, 64, 96],
            parsed.GetValue(denoisingSteps) ?? (isFineTuning ? 0 : 14_000),
            parsed.GetValue(solverSteps) ?? 5500,
            parsed.GetValue(rate) ?? TrainingPlan.DefaultSolverRate,
            parsed.GetValue(method) ?? (needsGsLbfgs ? Method.GsLbfgs : Method.Lbfgs),
            keepsNetwork
        );
        if (keepsNetwork && (!isFineTuning || plan.Method != Method.GsLbfgs || plan.DenoisingSteps > 0))
        {
            throw new InputException(
                "--keep-network tunes gs-lbfgs for a trained model. Give --from, and leave --method and --denoising-steps out."
            );
        }

        if (isSpecial && plan.Method != Method.GsLbfgs)
        {
            throw new InputException("Training through an operator of your own needs gs-lbfgs. Leave --method out.");
        }

        if (plan.Steps == 0)
        {
            throw new InputException(
                "Both stages have 0 steps. Give --denoising-steps or --solver-steps a positive value."
            );
        }

        var start = parsed.GetValue(from) is { } name
            ? new ModelChoice(name).For(new() { Method = plan.Method }).Load(path => InputFile.Read(path))
            : null;
        var (rasters, hashes) = ReadImages(parsed.GetRequiredValue(images), cancellation);
        var largestSide = rasters.Select(image => Math.Min(image.Height, image.Width)).DefaultIfEmpty().Min();
        var specialty = isSpecial ? specialtyFlags.Read(parsed, largestSide) : null;
        var run = new TrainingRun(
            plan,
            parsed.GetRequiredValue(output),
            ContentHash.OfJson(
                hashes.Append(start?.FileHash ?? ContentHash.Of([])).Concat(specialty?.Fingerprints ?? [])
            ),
            parsed.GetValue(validateEvery) ?? 200
        );
        var best = await ProgressDisplay.Show(report =>
            Task.Run(() =>
            {
                TorchRuntime.UseThreads(parsed.GetValue(threads) ?? Environment.ProcessorCount);
                using var trainer = new Trainer(
                    plan,
                    rasters,
                    TorchRuntime.Devices(parsed.GetValue(device) ?? DeviceChoice.Auto)[0],
                    start?.Weights,
                    specialty
                );
                return run.Finish(trainer, report, cancellation);
            })
        );
        Console.WriteLine($"{Messages.Printable(parsed.GetRequiredValue(output))}: validation PSNR {best:F2} dB");
        return ExitCode.Done;
    }

    private static (List<Raster> Rasters, List<string> Hashes) ReadImages(string folder, CancellationToken cancellation)
    {
        var rasters = new List<Raster>();
        var hashes = new List<string>();
        foreach (var path in ImageFinder.InFolder(folder))
        {
            cancellation.ThrowIfCancellationRequested();
            try
            {
                var file = InputFile.Read(path);
                var raster = InputFile.Decode(path, file).AsPlainColour().Raster;
                rasters.Add(
                    Math.Min(raster.Height, raster.Width) >= Trainer.SmallestSide
                        ? raster
                        : throw new InputException($"{path}: A side is under {Trainer.SmallestSide} pixels.")
                );
                hashes.Add(ContentHash.Of(file));
            }
            catch (InputException error)
            {
                Messages.Warning($"Left out {error.Message}");
            }
        }

        return (rasters, hashes);
    }
}
