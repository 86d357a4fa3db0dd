using YamlDotNet.RepresentationModel;

namespace Pnp.Requests;

/// <summary>Expands the operator's options in a sweep file: one operator for each combination of the lists' values.</summary>
internal sealed class OperatorList(Func<string, Yaml?> entryOf, InputSet inputs, int? crop)
{
    public OperatorKind Kind(Yaml root)
    {
        var entry = entryOf(RestoreOptions.Operator.Key);
        var name = entry?.Text();
        return (entry ?? root).Blame(() =>
            OperatorOptions.KindOf(name, option => entryOf(option.SweepKey) is not null)
        );
    }

    public List<NamedOperator> Read(Yaml root)
    {
        var kind = Kind(root);
        List<Value[]> combinations =
        [
            [],
        ];
        foreach (var option in kind.Options)
        {
            if (entryOf(option.SweepKey) is not { } entry)
            {
                continue;
            }

            var values = Values(option, entry);
            if ((double)combinations.Count * values.Count > Limits.SweepCells)
            {
                throw entry.Error($"That makes more than {Limits.SweepCells:N0} operators. Use fewer values.");
            }

            combinations = [.. combinations.SelectMany(chosen => values.Select(value => (Value[])[.. chosen, value]))];
        }

        return [.. combinations.SelectMany(values => Read(kind, values, root)).DistinctBy(named => named.Name)];
    }

    private static List<Value> Values(OptionName option, Yaml list)
    {
        List<Value> values = [];
        foreach (var item in list.Items())
        {
            // YAML reads "box: 9" as a mapping, and splits "[line:15,30]" at the comma.
            var text = item.Node
                is YamlMappingNode { Children: [{ Key: YamlScalarNode name, Value: YamlScalarNode value }] }
                ? $"{name.Value}:{value.Value}"
                : item.Text();
            if (
                values is [.., var last]
                && last.Text.Contains(':', StringComparison.Ordinal)
                && double.TryParse(text, out _)
            )
            {
                values[^1] = last with { Text = $"{last.Text},{text}" };
            }
            else
            {
                values.Add(new(option, item, text));
            }
        }

        return values;
    }

    private IReadOnlyList<NamedOperator> Read(OperatorKind kind, Value[] values, Yaml root)
    {
        var place = values.FirstOrDefault()?.Item ?? root;
        var options = new OperatorOptions(
            option => Array.Find(values, value => value.Option == option)?.Text,
            1,
            inputs
        );
        var operators = place.Blame(() => kind.Read(options));
        foreach (var (name, imaging) in operators)
        {
            if (imaging is BlindBlur)
            {
                throw place.Error(
                    "A sweep blurs its images itself, so it needs real kernels. Put 'kernel: auto' in a method."
                );
            }

            if (imaging is Blur { Kernel: var kernel } && Math.Max(kernel.Height, kernel.Width) > crop)
            {
                throw place.Error($"{name} is {kernel.Width}×{kernel.Height}, larger than the crop. Raise crop.");
            }
        }

        return operators;
    }

    private sealed record Value(OptionName Option, Yaml Item, string Text);
}
