namespace Pnp.Restoration;

/// <summary>Whether a run kept to what its convergence proof assumes and promises.</summary>
internal sealed record Guarantees(bool? StepCondition, bool? Monotone, IReadOnlyList<string> Warnings)
{
    /// <summary>A rise of φ below this share of its size is float32 rounding.</summary>
    private const double Rounding = 1e-6;

    /// <summary>Stands in for the size of φ where that is zero, as on a constant image.</summary>
    private const double Floor = 1e-9;

    /// <param name="step">γ·L_f.</param>
    public static Guarantees Of(
        SolverParameters parameters,
        double step,
        IReadOnlyList<TracePoint> trace,
        bool backtracksGamma
    )
    {
        var method = MethodCatalog.Describe(parameters.Method);
        var limit = method.StepLimit?.Invoke(parameters);
        bool? stepCondition = limit is null
            ? null
            : (backtracksGamma && method.NeedsPotential) || step <= limit * (1 + 1e-6);
        var objectives = trace.Select(point => point.Objective).OfType<double>().ToList();
        var rise = Enumerable
            .Range(1, Math.Max(0, objectives.Count - 1))
            .FirstOrDefault(k =>
                !(objectives[k] <= objectives[k - 1] + (Rounding * Math.Abs(objectives[k - 1])) + Floor)
            );

        List<string> warnings = [];
        if (stepCondition == false)
        {
            warnings.Add(
                $"γ·L_f = {step:G4} is above {limit:G4}, so the convergence proof does not cover this run. Lower lambda or gamma to meet it."
            );
        }

        if (rise > 0 && method.Descends)
        {
            warnings.Add(
                "The objective rose during the run, which the theory rules out. If the result looks wrong, lower alpha or lambda."
            );
        }

        return new(stepCondition, objectives.Count == 0 ? null : rise == 0, warnings);
    }
}
