namespace Pnp.Requests;

/// <summary>The data terms' options at the top of a sweep file, which the sweep simulates and tells its methods.</summary>
internal sealed record Recording(IReadOnlyList<DataTerm> DataTerms)
{
    /// <summary>Null for the paper's protocol.</summary>
    public DataTerm? Simulated => DataTerms.FirstOrDefault(term => term.IsAskedFor);

    public string Name =>
        string.Join(' ', SettingRules.Describe(new() { DataTerms = DataTerms }).DefaultIfEmpty("auto"));

    /// <summary>One for each combination of the lists' values.</summary>
    public static IReadOnlyList<Recording> Read(Func<string, Yaml?> entryOf)
    {
        List<RestoreSettings> all = [new()];
        foreach (var option in SettingRules.OfDataTerms)
        {
            if (entryOf(option.Key) is not { } entry)
            {
                continue;
            }

            if ((double)all.Count * entry.Items().Count > Limits.SweepVariants)
            {
                throw entry.Error($"That makes more than {Limits.SweepVariants:N0} combinations. Use fewer values.");
            }

            all =
            [
                .. all.SelectMany(settings =>
                    entry.Items().Select(item => item.Read(text => option.Set(settings, text)))
                ),
            ];
        }

        return [.. all.Select(settings => new Recording(settings.DataTerms)).DistinctBy(recording => recording.Name)];
    }
}
