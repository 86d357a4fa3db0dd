using System.Text.Json;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Reads a resolved sweep from a client, and holds it to the rules that the sweep file's parser would have.</summary>
internal static class DefinitionCheck
{
    private const int LongestText = 4096;

    public static SweepDefinition Parse(byte[] body)
    {
        SweepDefinition sweep;
        try
        {
            sweep = Json.Parse<SweepDefinition>(body);
        }
        catch (JsonException error)
        {
            throw Malformed($"its JSON fails at {error.Path ?? "the start"}");
        }

        if (
            sweep
                is not {
                    Images: [_, ..],
                    Kernels: [_, ..],
                    Scales: [_, ..],
                    Noises: [_, ..],
                    Variants: [_, ..] and { Count: <= Limits.SweepVariants }
                }
            || (double)sweep.Images.Count
                * (sweep.Pairing == Pairing.Cycle ? 1 : sweep.Kernels.Count)
                * sweep.Scales.Count
                * sweep.Noises.Count
                * sweep.Variants.Count
                > Limits.SweepCells
        )
        {
            throw Malformed($"an axis is empty, or the grid is over {Limits.SweepCells:N0} cells");
        }

        var isWhole =
            IsText(sweep.Title)
            && sweep.Images.All(image => IsText(image?.Name) && IsText(image!.Hash ?? image.Error))
            && sweep.Kernels.All(kernel => IsText(kernel?.Name) && IsText(kernel!.Hash))
            && sweep.Variants.All(variant =>
                variant is { Options: not null, Model: { } model }
                && ((string[])[variant.Name, variant.Parameters, model.Name, model.Hash]).All(IsText)
            )
            && (sweep.Mask is null || IsText(sweep.Mask.Name));
        var isInRange =
            isWhole
            && Enum.IsDefined(sweep.Pairing)
            && sweep.Scales.All(scale => scale is >= 1 and <= Limits.Scale)
            && sweep.Noises.All(noise => noise is null or (>= 0 and <= 255))
            && sweep.Mask?.Dropped is null or (>= 0 and < 1)
            && sweep.Protocol is null or { Crop: null or > 0, Boundary: Boundary.Open or Boundary.Circular }
            && sweep.Variants.All(variant => Enum.IsDefined(variant.Boundary));
        if (!isInRange)
        {
            throw Malformed("a value is missing or out of range");
        }

        foreach (var variant in sweep.Variants)
        {
            SolverOption.CheckRanges(variant.Options);
        }

        return sweep;
    }

    private static bool IsText(string? text) => text is { Length: <= LongestText };

    private static InputException Malformed(string why) =>
        new($"This is not a resolved sweep: {why}. Send the 'sweep' of a run.json, or a sweep file as YAML.");
}
