using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Pnp.Grains;

namespace Pnp.Reports;

/// <param name="ComputedBy">
/// The builds that computed the rows, which may be older than the one that collected them.
/// </param>
internal sealed record Versions(string Pnp, string Torch, string Dotnet, IReadOnlyList<string> ComputedBy);

/// <summary><c>run.json</c>: what was run, on which inputs, by which build.</summary>
internal sealed record RunManifest(
    int Format,
    string Id,
    [property: JsonConverter(typeof(SweepPhaseConverter))] Phase Status,
    DateTimeOffset Submitted,
    Versions Versions,
    SweepTotals Totals,
    SweepDefinition Sweep
)
{
    private static readonly JsonSerializerOptions Indented = new(Json.Options) { WriteIndented = true };

    public static RunManifest Of(SweepStatus status, SweepResults results, string torch)
    {
        var versions = new Versions(
            Product.Version,
            torch,
            RuntimeInformation.FrameworkDescription,
            [.. results.Outcomes.Select(outcome => outcome?.Build).OfType<string>().Distinct()]
        );
        return new(
            StoredFormat.Run.Version,
            status.Id,
            status.Phase,
            status.Submitted,
            versions,
            status.Totals,
            results.Definition
        );
    }

    public void Write(Stream stream) => JsonSerializer.Serialize(stream, this, Indented);
}
