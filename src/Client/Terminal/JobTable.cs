using Pnp.Grains;

namespace Pnp.Client;

/// <param name="Tenant">Null for the caller's own job.</param>
internal sealed record OwnedJob(string? Tenant, SweepStatus Status);

internal static class JobTable
{
    private const int NumberColumns = 5;

    private static readonly string[] Headers =
    [
        "Id",
        "Title",
        "Status",
        "Submitted (UTC)",
        "Done",
        "Failed",
        "Running",
        "PSNR dB",
        "Solver s",
    ];

    public static void Print(IEnumerable<OwnedJob> jobs, bool showsTenant)
    {
        string[] headers = showsTenant ? ["Tenant", .. Headers] : Headers;
        string[] Row(OwnedJob job) =>
            showsTenant ? [job.Tenant ?? "(cluster)", .. Cells(job.Status)] : Cells(job.Status);
        TextTable.Print(headers, jobs.Select(Row), numbersFrom: headers.Length - NumberColumns);
    }

    private static string[] Cells(SweepStatus job) =>
        [
            job.Id,
            job.Title,
            job.WaitingFor is null ? SweepPhaseConverter.Word(job.Phase) : $"waiting: {job.WaitingFor}",
            $"{job.Submitted.UtcDateTime:yyyy-MM-dd HH:mm}",
            $"{job.Totals.Done}/{job.Count}",
            $"{job.Totals.Failed}",
            $"{job.Running.Count}",
            $"{job.Totals.PsnrMean:F2}",
            $"{job.Totals.Seconds:F0}",
        ];
}
