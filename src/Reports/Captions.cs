namespace Pnp.Reports;

internal static class Captions
{
    /// <summary>What follows the description of a problem: nothing, unless it enlarges.</summary>
    public static string Scale(int scale) => scale > 1 ? $", ×{scale}" : "";
}
