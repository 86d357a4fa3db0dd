using Pnp.Grains;

namespace Pnp.Requests;

/// <summary>Expands the <c>methods</c> of a sweep file, in which every list is a grid axis.</summary>
internal sealed class MethodList(InputSet inputs, Boundary boundary, Yaml? model, Yaml? activation)
{
    private static readonly string[] Keys =
    [
        .. SolverOption.All.Select(option => option.Key),
        "name",
        "model",
        "activation",
        "boundary",
    ];

    public List<Variant> Read(Yaml? methods, Yaml root)
    {
        var common = new Draft(
            new(),
            new(model?.Text() ?? ModelChoice.BuiltIn, activation?.Read(text => UserText.Choice<Activation>(text))),
            boundary,
            model
        );
        if (methods is null)
        {
            return [Finish(common, root)];
        }

        List<Variant> variants = [];
        foreach (var item in methods.Items())
        {
            var axes = item.IsMapping ? item.Entries(Keys) : [item with { Key = SolverOption.MethodName.Key }];
            if (
                variants.Count + axes.Aggregate(1.0, (count, axis) => count * axis.Items().Count)
                > Limits.SweepVariants
            )
            {
                throw item.Error(
                    $"That makes more than {Limits.SweepVariants:N0} parameter sets. Use fewer values, or several sweeps."
                );
            }

            var drafts = axes.Aggregate(new[] { common }.AsEnumerable(), (partial, axis) =>
                partial.SelectMany(draft => axis.Items().Select(value => Set(draft, value)))
            );
            variants.AddRange(drafts.Select(draft => Finish(draft, item)));
            if (
                variants
                    .Distinct()
                    .GroupBy(variant => (variant.Name, variant.Parameters))
                    .FirstOrDefault(group => group.Count() > 1) is
                { } clash
            )
            {
                throw item.Error($"Two different methods are named '{clash.Key.Name}'. Give each a name of its own.");
            }
        }

        return [.. variants.Distinct()];
    }

    private static Draft Set(Draft draft, Yaml value) =>
        value.Read(text =>
            value.Key switch
            {
                "name" => draft with { Name = text },
                "model" => draft with { Model = new(text, draft.OwnActivation), ModelSource = value, OwnModel = true },
                "activation" when UserText.Choice<Activation>(text) is var chosen => draft with
                {
                    Model = draft.Model with { Activation = chosen },
                    OwnActivation = chosen,
                },
                "boundary" => draft with { Boundary = UserText.Choice<Boundary>(text) },
                _ => draft with
                {
                    Options = SolverOption.All.Single(option => option.Key == value.Key).Set(draft.Options, text),
                },
            }
        );

    private Variant Finish(Draft draft, Yaml item)
    {
        string?[] others =
        [
            draft.OwnModel ? $"model={draft.Model.Name}" : null,
            draft.OwnActivation is { } own ? $"activation={Json.Name(own)}" : null,
            draft.Boundary != boundary ? $"boundary={Json.Name(draft.Boundary)}" : null,
        ];
        (draft.ModelSource ?? item).Blame(() => inputs.AddModel(draft.Model));
        return item.Blame(() =>
            inputs.AddVariant(draft.Name, draft.Options, draft.Model, draft.Boundary, others.OfType<string>())
        );
    }

    private sealed record Draft(SolverOptions Options, ModelChoice Model, Boundary Boundary, Yaml? ModelSource)
    {
        public string? Name { get; init; }

        public bool OwnModel { get; init; }

        public Activation? OwnActivation { get; init; }
    }
}
