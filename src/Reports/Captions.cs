using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>Clauses that follow the description of a problem. Each is empty where it does not apply.</summary>
internal static class Captions
{
    public static string Scale(int scale) => scale > 1 ? $", ×{scale}" : "";

    /// <summary>A level that is not given is measured in each input.</summary>
    public static string Noise(double? noise) => noise is null ? "auto" : $"{noise}";

    public static string Mask(SweepMask? mask) => mask is null ? "" : $", mask {mask.Name}";

    /// <summary>What was simulated besides blur and noise, such as a camera.</summary>
    public static string Recording(DataTerm? simulated) => simulated is null ? "" : $", {RecordingName(simulated)}";

    /// <summary>Where a sweep simulates several, its methods' names tell them apart.</summary>
    public static string SharedRecording(SweepDefinition sweep) =>
        sweep.Variants.Select(variant => variant.RecordedBy).Distinct().ToList() is [var only] ? Recording(only) : "";

    public static string RecordingName(DataTerm? simulated) =>
        simulated is null
            ? "white noise alone"
            : string.Join(' ', SettingRules.Describe(new() { DataTerms = [simulated] }));
}
