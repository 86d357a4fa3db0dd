using System.Text.Json;
using System.Text.Json.Serialization;

namespace Pnp.Grains;

/// <summary>What <c>--json</c> prints. The property names are a contract.</summary>
internal record RestorationView(
    string Image,
    Phase Status,
    Method Method,
    double? Noise,
    int? Iterations,
    int? Evaluations,
    double? Seconds,
    StopReason? StopReason,
    double? Psnr,
    double? Ssim,
    bool? StepCondition,
    bool? Monotone,
    SolverParameters? Parameters,
    IReadOnlyList<string> Warnings,
    string? Error,
    IReadOnlyList<TracePoint> Trace
)
{
    /// <summary>The data term that it was solved with, or null for least squares.</summary>
    public DataTerm? DataTerm { get; init; }

    /// <summary>What was made of the input without being asked.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Absent values are printed as null, so that every reader finds every name.</summary>
    public static JsonSerializerOptions Printing { get; } =
        new(Json.Options) { DefaultIgnoreCondition = JsonIgnoreCondition.Never };

    public static RestorationView Of(
        string image,
        Method method,
        double? noise,
        Outcome outcome,
        IReadOnlyList<TracePoint> trace
    )
    {
        var report = outcome.Report;
        return new(
            image,
            outcome.Status,
            method,
            report?.Noise ?? noise,
            report?.Iterations,
            report?.Evaluations,
            report?.Seconds,
            report?.StopReason,
            report?.Scores?.Psnr,
            report?.Scores?.Ssim,
            report?.StepCondition,
            report?.Monotone,
            report?.Parameters,
            report?.Warnings ?? [],
            outcome.Error,
            trace
        )
        {
            DataTerm = report?.DataTerm,
            Notes = report?.Notes ?? [],
        };
    }
}
