using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Requests;

/// <summary>Turns a sweep file into a definition, or refuses it with the line at fault.</summary>
internal sealed class SweepFile
{
    public const int SizeLimit = 4_000_000;

    private static readonly string[] Keys =
    [
        "images",
        ObservedRules.Key,
        "crop",
        RestoreOptions.Operator.Key,
        .. RestoreOptions.OfOperators.Select(option => option.SweepKey),
        "pairing",
        "scale",
        "mask",
        "holes",
        "noise",
        .. SettingRules.OfDataTerms.Select(option => option.Key),
        "seed",
        "align",
        "border",
        SearchKeys.Key,
        "methods",
        "model",
        "activation",
        "boundary",
        "save-images",
    ];

    private readonly Yaml root;
    private readonly IReadOnlyList<Yaml> entries;
    private readonly InputSet inputs;

    private SweepFile(Yaml root, InputSet inputs)
    {
        this.root = root;
        this.inputs = inputs;
        entries = root.Entries(Keys);
    }

    /// <summary>Whether the inputs are measured, so that nothing is simulated.</summary>
    private bool IsObserved => Entry(ObservedRules.Key) is not null;

    /// <param name="path">What messages call the file. Its stem is the sweep's title.</param>
    public static SweepDefinition Read(string path, byte[] file, InputSet inputs)
    {
        var text = InputException
            .At(path, () => TextFile.Decode(file))
            .Replace(":\u00A0", ": ", StringComparison.Ordinal);
        var sweep = new SweepFile(Yaml.Load(path, text), inputs);
        var grid = sweep.Define(Path.GetFileNameWithoutExtension(path));
        return SearchKeys.AddTo(grid, sweep.Entry(SearchKeys.Key), sweep.Entry("methods"));
    }

    private static List<T> Axis<T>(Yaml values, Func<string, T> parse) =>
        [.. values.Items().Select(item => item.Read(parse)).Distinct()];

    private static double? ReadNoise(string text) =>
        SettingRules.Noise.Set(new(), text).Noise
        ?? throw new InputException(
            "A sweep adds the noise itself, so it has none to measure. Give the levels, such as 7.65."
        );

    private SweepDefinition Define(string title)
    {
        if (IsObserved)
        {
            ObservedRules.Check(Entry);
        }

        var usualBoundary = IsObserved ? Boundary.Open : Boundary.Circular;
        var protocol = new Protocol(
            Entry("crop")?.Read(text => UserText.Integer(text, 1, 100_000)),
            Entry("seed")?.Read(text => UserText.Integer(text, 0, int.MaxValue)) ?? 0,
            Entry("boundary")?.Read(text => SettingRules.Boundary.Set(new(), text).Boundary) ?? usualBoundary,
            ReadScoring()
        )
        {
            Observed = IsObserved ? true : null,
        };
        var scales = Entry("scale") is { } scale ? Axis(scale, text => SettingRules.Scale.Set(new(), text).Scale) : [1];
        var noises = IsObserved ? ReadStatedNoises() : Axis(Required("noise", "7.65"), ReadNoise);

        // With no truth, the images are all that a sweep gives.
        var saveImages = Entry("save-images")?.Read(UserText.Switch) ?? Entry("images") is null;
        var methods = new MethodList(
            inputs,
            protocol.Boundary,
            Recording.Read(Entry),
            Entry("model"),
            Entry("activation")
        )
        {
            IsObserved = IsObserved,
        };
        var variants = methods.Read(Entry("methods"), root);
        var images = Entry(ObservedRules.Key) is { } observed
            ? new ImageList(observed, Entry("images"), inputs)
            : new ImageList(Required("images", "photos"), null, inputs);
        var (operators, pairing) = ReadOperators(scales, protocol.Crop, images.Found);
        foreach (var told in variants.Select(variant => variant.Told).OfType<ImagingOperator>())
        {
            Entry("scale")?.Blame(() => told.At(scales.Max(), protocol.Boundary));
        }

        var pairs = pairing switch
        {
            Pairing.All => (double)images.Found.Count * operators.Count,
            Pairing.Name => operators.Count,
            _ => images.Found.Count,
        };
        var count = pairs * scales.Count * noises.Count * variants.Count;
        if (count > Limits.SweepCells)
        {
            throw root.Error(
                $"The grid has {count:N0} cells, over the limit of {Limits.SweepCells:N0}. Split it into several sweeps."
            );
        }

        var hashed = images.Add();
        return new(
            title,
            hashed,
            operators.ConvertAll(inputs.AddOperator),
            pairing,
            scales,
            noises,
            variants,
            protocol,
            saveImages
        )
        {
            Mask = ReadMaskOrHoles(),
        };
    }

    /// <summary>What the methods are told of measured inputs. With null, they measure it.</summary>
    private List<double?> ReadStatedNoises() =>
        Entry("noise") is { } noise ? Axis(noise, text => SettingRules.Noise.Set(new(), text).Noise) : [null];

    private Scoring? ReadScoring()
    {
        var scoring = new Scoring(
            Entry("align")?.Read(text => UserText.Integer(text, 0, Scoring.MostAlign)) ?? 0,
            Entry("border")?.Read(text => UserText.Integer(text, 0, Scoring.MostBorder)) ?? 0
        );
        return scoring == new Scoring() ? null : scoring;
    }

    private (List<NamedOperator>, Pairing) ReadOperators(List<int> scales, int? crop, IReadOnlyList<FoundImage> images)
    {
        var pairing = Entry("pairing")?.Read(text => UserText.Choice<Pairing>(text));
        var assumedScale = IsObserved && scales is [var only] ? only : 1;
        var list = new OperatorList(Entry, inputs, crop) { IsObserved = IsObserved, Scale = assumedScale };
        if (scales.Max() != assumedScale && list.Kinds(root).Contains(Blur.Kind))
        {
            // The blur that a restoration assumes depends on the scale, and a sweep's kernels cannot.
            Required("kernels", "gaussian:1.6");
        }

        var own = list.ReadForEach(images, pairing, root);
        var operators = own ?? list.Read(root);
        var dataTerms = Recording.Read(Entry).SelectMany(recording => recording.DataTerms).ToList();
        foreach (var (_, imaging) in operators.DistinctBy(named => named.Operator.GetType()))
        {
            (Entry("scale") ?? root).Blame(() => imaging.At(scales.Max(), Boundary.Circular));
            root.Blame(() =>
            {
                imaging.CheckTakes(dataTerms, hasMask: (Entry("mask") ?? Entry("holes")) is not null);
                return imaging;
            });
        }

        return (operators, own is null ? pairing ?? Pairing.All : Pairing.Name);
    }

    private SweepMask? ReadMaskOrHoles()
    {
        if (Entry("holes") is not { } holes)
        {
            var mask = Entry("mask")?.Read(ReadMask);
            return IsObserved && mask?.Dropped is not null
                ? throw ObservedRules.Simulated(Entry("mask")!, "Give a mask file, or remove it.")
                : mask;
        }

        return Entry("mask") is null
            ? holes.Read(text => inputs.AddMask(text, marksHoles: true))
            : throw holes.Error("mask and holes both say what to fill in. Give one of them.");
    }

    /// <summary>A file, or <c>random:0.5</c> to drop that share of each image's pixels.</summary>
    private SweepMask ReadMask(string text)
    {
        var parts = text.Split(':', StringSplitOptions.TrimEntries);
        if (parts is not [var formula, var share] || !formula.Equals("random", StringComparison.OrdinalIgnoreCase))
        {
            return inputs.AddMask(text, marksHoles: false);
        }

        var dropped = share.EndsWith('%') ? UserText.Number(share[..^1], 0, 99) / 100 : UserText.Number(share, 0, 0.99);
        return new($"random:{UserText.Text(dropped)}", null, dropped);
    }

    private Yaml? Entry(string key) => entries.FirstOrDefault(entry => entry.Key == key);

    private Yaml Required(string key, string example) =>
        Entry(key) ?? throw root.Error($"The sweep has no '{key}'. Add a line such as '{key}: {example}'.");
}
