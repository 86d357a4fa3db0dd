namespace Pnp.Restoration;

/// <summary>
/// One report for all planes: work is summed, noise and scores are means, and parameters are the first's.
/// </summary>
internal static class StackReport
{
    /// <summary>Reports are kept in grain state, which must stay small.</summary>
    private const int MostRemarks = 8;

    public static SolveReport Of(IReadOnlyList<SolveReport> planes)
    {
        if (planes is [var only])
        {
            return only;
        }

        var notes = Remarks(planes, plane => plane.Notes ?? []);
        return planes[0] with
        {
            Noise = planes.Average(plane => plane.Noise),
            StopReason = planes.Select(plane => plane.StopReason).MaxBy(Gravity),
            Iterations = planes.Sum(plane => plane.Iterations),
            Evaluations = planes.Sum(plane => plane.Evaluations),
            Backtracks = planes.Sum(plane => plane.Backtracks),
            Seconds = planes.Sum(plane => plane.Seconds),
            StepCondition = planes.Min(plane => plane.StepCondition),
            Monotone = planes.Min(plane => plane.Monotone),
            Scores = planes.All(plane => plane.Scores is not null)
                ? Mean([.. planes.Select(plane => plane.Scores!)])
                : null,
            Warnings = Remarks(planes, plane => plane.Warnings),
            Notes = notes.Count == 0 ? null : notes,
        };
    }

    private static int Gravity(StopReason reason) =>
        reason switch
        {
            StopReason.Diverged => 3,
            StopReason.MaxIterations => 2,
            StopReason.Sharp => 0,
            _ => 1,
        };

    private static Scores Mean(List<Scores> planes) =>
        new(
            planes.Average(scores => scores.InputPsnr),
            planes.Average(scores => scores.Psnr),
            planes.Average(scores => scores.PsnrY),
            planes.Average(scores => scores.Ssim)
        );

    /// <summary>Each sentence once, with the planes that it is about unless that is all of them.</summary>
    private static List<string> Remarks(IReadOnlyList<SolveReport> planes, Func<SolveReport, IEnumerable<string>> of)
    {
        string Labelled(IGrouping<string, int> remark) =>
            remark.Count() switch
            {
                var count when count == planes.Count => remark.Key,
                1 => $"Plane {remark.First()}: {remark.Key}",
                var count => $"Plane {remark.First()} and {count - 1} more: {remark.Key}",
            };

        var remarks = planes
            .SelectMany((plane, index) => of(plane).Distinct().Select(text => (Text: text, Plane: index + 1)))
            .GroupBy(remark => remark.Text, remark => remark.Plane)
            .Select(Labelled)
            .ToList();
        if (remarks.Count <= MostRemarks)
        {
            return remarks;
        }

        return [.. remarks.Take(MostRemarks), $"{remarks.Count - MostRemarks} more remarks on planes are left out."];
    }
}
