using System.CommandLine;
using Pnp.Grains;

namespace Pnp.Client;

/// <summary>A tenant's settings, as flags and as columns.</summary>
internal sealed class QuotaFlags
{
    private static readonly Setting[] Settings =
    [
        new(
            "weight",
            "X",
            "Its share of device time when tenants compete.",
            (quotas, text) => quotas with { Weight = UserText.Number(text, 0.001, 1000) },
            quotas => $"{quotas.Weight}"
        ),
        new(
            "running-jobs",
            "N",
            "The most slots at a time.",
            (quotas, text) => quotas with { RunningJobs = Count(text) },
            quotas => $"{quotas.RunningJobs}"
        ),
        new(
            "queued-jobs",
            "N",
            "The most unfinished reconstructions.",
            (quotas, text) => quotas with { QueuedJobs = Count(text) },
            quotas => $"{quotas.QueuedJobs}"
        ),
        new(
            "stored-bytes",
            "SIZE",
            "The most inputs and results, as in 500MB.",
            (quotas, text) => quotas with { StoredBytes = (long)Units.Bytes.Parse(text, 1, 1e18) },
            quotas => Units.Bytes.Show(quotas.StoredBytes)
        ),
        new(
            "request-rate",
            "N",
            "The most requests a second.",
            (quotas, text) => quotas with { RequestsPerSecond = Count(text) },
            quotas => $"{quotas.RequestsPerSecond}"
        ),
        new(
            "pixels",
            "N",
            "The largest image, as in 24MP.",
            (quotas, text) => quotas with { Pixels = (long)Units.Pixels.Parse(text, 1, Limits.Pixels) },
            quotas => Units.Pixels.Show(quotas.Pixels)
        ),
        new(
            "iterations",
            "N",
            "The most iterations of one solve.",
            (quotas, text) => quotas with { Iterations = UserText.Integer(text, 1, Limits.Iterations) },
            quotas => $"{quotas.Iterations}"
        ),
        new(
            "retention",
            "TIME",
            "How long ended work and uploads are kept, as in 12h or 30d.",
            (quotas, text) => quotas with { RetentionSeconds = Units.Seconds.Parse(text, 1, int.MaxValue) },
            quotas => Units.Seconds.Show(quotas.RetentionSeconds)
        ),
    ];

    private readonly List<(Setting Setting, Option<string?> Flag)> flags =
    [
        .. Settings.Select(setting =>
            (
                setting,
                Flag.Text(
                    $"--{setting.Key}",
                    setting.Placeholder,
                    $"{setting.Help} A new tenant has {setting.Show(new())}."
                )
            )
        ),
    ];

    public static IEnumerable<string> Headers => Settings.Select(setting => setting.Key);

    public IEnumerable<Option> Options => flags.Select(pair => pair.Flag);

    public static IEnumerable<string> Describe(Quotas quotas) => Settings.Select(setting => setting.Show(quotas));

    public Quotas Apply(ParseResult parsed, Quotas quotas)
    {
        foreach (var (setting, flag) in flags)
        {
            if (parsed.GetValue(flag) is { } text)
            {
                quotas = InputException.At(flag.Name, () => setting.Set(quotas, text));
            }
        }

        return quotas;
    }

    private static int Count(string text) => UserText.Integer(text, 1, 1_000_000_000);

    private sealed record Setting(
        string Key,
        string Placeholder,
        string Help,
        Func<Quotas, string, Quotas> Set,
        Func<Quotas, string> Show
    );
}
