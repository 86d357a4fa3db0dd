namespace Pnp.Restoration;
internal static class Knob { public static double Of(string n, double d) => Environment.GetEnvironmentVariable("KN_" + n) is { } t ? double.Parse(t) : d; }
