namespace Pnp.Benchmarks;

internal static class Target
{
    public static bool AtLeast(string what, double value, double target) =>
        Report(what, value, $"at least {target}", value >= target);

    public static bool AtMost(string what, double value, double target) =>
        Report(what, value, $"at most {target}", value <= target);

    public static double Median(this IEnumerable<double> values) =>
        new Reports.Sample(values).Quantile(0.5) ?? double.NaN;

    private static bool Report(string what, double value, string target, bool isMet)
    {
        Console.WriteLine($"{what}: {value:F2} (target: {target}; {(isMet ? "met" : "MISSED")})");
        return isMet;
    }
}
