namespace Pnp.Grains;

/// <summary>What a sweep may share with others.</summary>
internal static class SweepParts
{
    /// <summary>The hashes of its images, operators and models.</summary>
    public static IEnumerable<string> Inputs(this SweepDefinition sweep)
    {
        string?[] hashes =
        [
            .. sweep.Images.SelectMany(image => new[] { image.Hash, image.Initial, image.Truth }),
            sweep.Mask?.Hash,
            .. sweep.Variants.Select(variant => variant.Model.Hash),
            .. sweep.Kernels.Select(kernel => kernel.Hash),
            .. sweep.Variants.Select(sweep.ToldOperator),
        ];
        return hashes.OfType<string>().Where(hash => hash != ReconstructionSpec.WaveletModel).Distinct();
    }

    /// <summary>The keys of its reconstructions on these images.</summary>
    public static IEnumerable<string> ReconstructionsOn(this SweepDefinition sweep, IReadOnlySet<string> images) =>
        sweep
            .KnownCells()
            .Where(cell => cell.Image.Hash is { } hash && images.Contains(hash))
            .Select(cell => sweep.SpecOf(cell)!.Key);
}
