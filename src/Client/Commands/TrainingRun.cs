using System.Diagnostics;
using Pnp.Restoration;

namespace Pnp.Client;

/// <summary>Takes a trainer to the end of its plan, keeping the best model and a state to resume on disk.</summary>
/// <param name="inputs">A fingerprint of the images and starting weights.</param>
internal sealed class TrainingRun(TrainingPlan plan, string modelPath, string inputs, int validateEvery)
{
    private static readonly TimeSpan SaveInterval = TimeSpan.FromSeconds(20);

    private string StatePath => modelPath + ".training";

    /// <returns>The best validation PSNR.</returns>
    public double? Finish(Trainer trainer, Action<ProgressReport> report, CancellationToken cancellation)
    {
        Resume(trainer);
        Save(trainer);
        var validation = "";
        if (plan is { Method: Method.GsLbfgs, DenoisingSteps: 0 } && trainer.Best is null)
        {
            // The starting weights are the ones to beat.
            validation = Validate(trainer);
            Save(trainer);
        }

        var resumedAt = trainer.Step;
        var sinceSave = Stopwatch.StartNew();
        var loss = (double?)null;
        while (trainer.Step < plan.Steps && !cancellation.IsCancellationRequested)
        {
            var latest = trainer.Advance();
            loss = double.IsFinite(latest) ? double.Lerp(loss ?? latest, latest, 0.02) : loss;
            if (IsValidationDue(trainer.Step))
            {
                validation = Validate(trainer);
            }

            if (sinceSave.Elapsed > SaveInterval || IsValidationDue(trainer.Step))
            {
                Save(trainer);
                sinceSave.Restart();
            }

            var status = $"step {trainer.Step}/{plan.Steps}, loss {loss:F3}{validation}";
            report(new(Work(trainer.Step), Work(plan.Steps), Work(resumedAt), status));
        }

        Save(trainer);
        cancellation.ThrowIfCancellationRequested();
        return trainer.Best;
    }

    /// <summary>Loads the stored state, if there is one.</summary>
    private void Resume(Trainer trainer)
    {
        if (File.Exists(StatePath))
        {
            InputException.At(StatePath, () => trainer.Load(InputFile.Read(StatePath), inputs));
            if (trainer.Best is not null && !File.Exists(modelPath))
            {
                throw new InputException(
                    $"{modelPath} is gone, and held this run's best weights. "
                        + $"Put it back, or delete {StatePath} to start again."
                );
            }
        }
        else if (Path.Exists(modelPath))
        {
            throw new InputException(
                $"{modelPath} exists, and training would overwrite it. Choose another output, or delete it."
            );
        }
    }

    /// <summary>Writes the model if it is the best so far, and returns the scores for the progress line.</summary>
    private string Validate(Trainer trainer)
    {
        var (psnr, newBest) = trainer.Validate();
        if (newBest is not null)
        {
            AtomicFile.Write(modelPath, newBest.ToSafetensors());
        }

        return $", validation {psnr:F3} dB (best {trainer.Best:F3})";
    }

    /// <summary>A step through the solver costs about nine denoising steps, or four of the larger ones for gs-lbfgs.</summary>
    private double Work(int step) =>
        step + ((plan.Method == Method.GsLbfgs ? 3.0 : 8.0) * Math.Max(0, step - plan.DenoisingSteps));

    private bool IsValidationDue(int step)
    {
        if (step < plan.DenoisingSteps)
        {
            return step % (10 * validateEvery) == 0;
        }

        return step == plan.Steps || (step - plan.DenoisingSteps) % validateEvery == 0;
    }

    private void Save(Trainer trainer) => AtomicFile.Write(StatePath, trainer.Save(inputs));
}
