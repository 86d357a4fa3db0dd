using Pnp.Formats;
using Pnp.Grains;
using YamlDotNet.RepresentationModel;

namespace Pnp.Requests;

/// <summary>Turns a sweep file into a definition, or refuses it with the line at fault.</summary>
internal static class SweepFile
{
    public const int SizeLimit = 4_000_000;

    private static readonly string[] Keys =
    [
        "images",
        "crop",
        "kernels",
        "pairing",
        "scale",
        "mask",
        "noise",
        "seed",
        "methods",
        "model",
        "activation",
        "boundary",
        "save-images",
    ];

    /// <param name="path">What messages call the file. Its stem is the sweep's title.</param>
    public static SweepDefinition Read(string path, byte[] file, InputSet inputs)
    {
        var root = Yaml.Load(
            path,
            InputException.At(path, () => TextFile.Decode(file)).Replace(":\u00A0", ": ", StringComparison.Ordinal)
        );
        var entries = root.Entries(Keys);
        Yaml? Entry(string key) => entries.FirstOrDefault(entry => entry.Key == key);
        Yaml Required(string key, string example) =>
            Entry(key) ?? throw root.Error($"The sweep has no '{key}'. Add a line such as '{key}: {example}'.");

        var protocol = new Protocol(
            Entry("crop")?.Read(text => UserText.Integer(text, 1, 100_000)),
            Entry("seed")?.Read(text => UserText.Integer(text, 0, int.MaxValue)) ?? 0,
            Entry("boundary")?.Read(text => UserText.Choice<Boundary>(text)) ?? Boundary.Circular
        );
        var scales = Entry("scale") is { } scale ? Axis(scale, text => UserText.Integer(text, 1, Limits.Scale)) : [1];
        var noises = Axis<double?>(Required("noise", "7.65"), text =>
            UserText.AreAlike(text, "auto")
                ? throw new InputException(
                    "A sweep adds the noise itself, so it has none to measure. Give the levels, such as 7.65."
                )
                : UserText.Noise(text)
        );
        var pairing = Entry("pairing")?.Read(text => UserText.Choice<Pairing>(text)) ?? Pairing.All;
        var saveImages = Entry("save-images")?.Read(UserText.Switch) ?? false;
        var variants = new MethodList(inputs, protocol.Boundary, Entry("model"), Entry("activation")).Read(
            Entry("methods"),
            root
        );
        var kernels = (scales is [1] ? Entry("kernels") : Required("kernels", "gaussian:1.6")) is { } list
            ? ReadKernels(list, inputs, protocol.Crop)
            : [KernelSpec.Assumed(1)];
        var images = inputs.Files.NameImages([
            .. Required("images", "photos").Items().SelectMany(item => item.Read(inputs.Files.FindImages)).Distinct(),
        ]);

        var count =
            (double)images.Count
            * (pairing == Pairing.All ? kernels.Count : 1)
            * scales.Count
            * noises.Count
            * variants.Count;
        if (count > Limits.SweepCells)
        {
            throw root.Error(
                $"The grid has {count:N0} cells, over the limit of {Limits.SweepCells:N0}. Split it into several sweeps."
            );
        }

        return new(
            Path.GetFileNameWithoutExtension(path),
            [.. images.Select(inputs.AddImage)],
            [.. kernels.Select(inputs.AddKernel)],
            pairing,
            scales,
            noises,
            variants,
            protocol,
            saveImages
        )
        {
            Mask = Entry("mask")?.Read(text => ReadMask(text, inputs)),
        };
    }

    private static List<T> Axis<T>(Yaml values, Func<string, T> parse) =>
        [.. values.Items().Select(item => item.Read(parse)).Distinct()];

    /// <summary>A file, or <c>random:0.5</c> to drop that share of each image's pixels.</summary>
    private static SweepMask ReadMask(string text, InputSet inputs)
    {
        if (
            text.Split(':', StringSplitOptions.TrimEntries) is [var formula, var share]
            && formula.Equals("random", StringComparison.OrdinalIgnoreCase)
        )
        {
            var dropped = share.EndsWith('%')
                ? UserText.Number(share[..^1], 0, 99) / 100
                : UserText.Number(share, 0, 0.99);
            return new($"random:{UserText.Text(dropped)}", null, dropped);
        }

        return new(inputs.Files.NameOf(text), inputs.AddFile(text));
    }

    private static List<NamedKernel> ReadKernels(Yaml list, InputSet inputs, int? crop)
    {
        List<(Yaml Item, string Spec)> specs = [];
        foreach (var item in list.Items())
        {
            // YAML reads "box: 9" as a mapping, and splits "[line:15,30]" at the comma.
            var spec = item.Node
                is YamlMappingNode { Children: [{ Key: YamlScalarNode name, Value: YamlScalarNode value }] }
                ? $"{name.Value}:{value.Value}"
                : item.Text();
            if (
                specs is [.., var (earlier, formula)]
                && formula.Contains(':', StringComparison.Ordinal)
                && double.TryParse(spec, out _)
            )
            {
                specs[^1] = (earlier, $"{formula},{spec}");
            }
            else
            {
                specs.Add((item, spec));
            }
        }

        return
        [
            .. specs
                .SelectMany(entry =>
                    entry
                        .Item.Blame(() => inputs.ReadKernels(entry.Spec))
                        .Select(named =>
                            Math.Max(named.Kernel.Height, named.Kernel.Width) > crop
                                ? throw entry.Item.Error(
                                    $"{named.Name} is {named.Kernel.Width}×{named.Kernel.Height}, larger than the crop. Raise crop."
                                )
                                : named
                        )
                )
                .DistinctBy(named => named.Name),
        ];
    }
}
