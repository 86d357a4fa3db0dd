namespace Pnp.Requests;

/// <summary>What a sweep of measured inputs cannot have.</summary>
internal static class ObservedRules
{
    public const string Key = "observed";

    public static void Check(Func<string, Yaml?> entryOf)
    {
        if (entryOf("crop") is { } crop)
        {
            throw Simulated(crop, "Remove it, and crop the files themselves or use border.");
        }

        if (entryOf("seed") is { } seed)
        {
            throw Simulated(seed, "No noise is added to them, so remove it.");
        }

        if (entryOf("images") is null && (entryOf("align") ?? entryOf("border")) is { } scoring)
        {
            throw scoring.Error("There is no truth to score against. Name it under 'images', or remove this key.");
        }
    }

    public static InputException Simulated(Yaml entry, string remedy) =>
        entry.Error($"This is for a simulation, and '{Key}' inputs are used as they are. {remedy}");
}
