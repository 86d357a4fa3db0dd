using Pnp.Formats;
using Pnp.Grains;
using Pnp.Restoration;

namespace Pnp.Requests;

/// <summary>Turns the options of a restoration, as the user wrote them, into a definition.</summary>
/// <param name="textOf">The value of the option with this key, or null.</param>
/// <param name="prefix">What stands before a key when a message names it.</param>
internal sealed class RestoreRequest(Func<string, string?> textOf, string prefix, InputSet inputs)
{
    /// <summary>One image is decoded here, so that a bad one is refused before any work starts.</summary>
    /// <param name="checkSize">Sees each image's height and width before its pixels are decoded.</param>
    public SweepDefinition ForImage(FoundImage image, Action<long, long>? checkSize = null)
    {
        Picture? Decode(string? reference) =>
            reference is not null && inputs.Files.Read(reference) is var file
                ? InputException.At(inputs.Files.NameOf(reference), () => ImageFile.Read(file, checkSize))
                : null;

        var (initial, truth) = (textOf(RestoreOption.Initial.Key), textOf(RestoreOption.Truth.Key));
        return Define(image.Name, degradation =>
        {
            var mask = Decode(textOf(RestoreOption.Mask.Key))?.AsMask();
            new Problem(
                Decode(image.Reference)!.Raster,
                degradation,
                null,
                Decode(initial)?.Raster,
                Decode(truth)?.Raster
            )
            {
                Mask = mask,
            }.CheckSizes();
            return [new(image.Name, Add(image.Reference), Initial: Add(initial), Truth: Add(truth))];
        });
    }

    public SweepDefinition ForFolder(string title, IReadOnlyList<FoundImage> images) =>
        (textOf(RestoreOption.Initial.Key) ?? textOf(RestoreOption.Truth.Key)) is null
            ? Define(title, _ => [.. images.Select(inputs.AddImage)])
            : throw new InputException(
                $"{prefix}initial and {prefix}truth belong to one image, and the input is a folder. Restore that image alone."
            );

    private SweepDefinition Define(string title, Func<Degradation, List<SweepImage>> addImages)
    {
        var options = SolverOption.All.Aggregate(new SolverOptions(), (chosen, option) =>
            Read(option.Key, text => option.Set(chosen, text)) ?? chosen
        );
        var scale = Read<int?>(RestoreOption.Scale.Key, text => UserText.Integer(text, 1, Limits.Scale)) ?? 1;
        var noise = Read(RestoreOption.Noise.Key, UserText.NoiseOrAuto);
        var boundary = Read<Boundary?>(RestoreOption.Boundary.Key, text => UserText.Choice<Boundary>(text))
            ?? Boundary.Open;
        var activation = Read<Activation?>(RestoreOption.Activation.Key, text => UserText.Choice<Activation>(text));
        var variant = inputs.AddVariant(
            null,
            options,
            new(textOf(RestoreOption.Model.Key) ?? ModelChoice.BuiltIn, activation),
            boundary,
            []
        );
        var blur = textOf(RestoreOption.Kernel.Key) is { } spec ? inputs.ReadKernel(spec) : KernelSpec.Assumed(scale);
        var images = addImages(new(blur.Kernel, scale, boundary));
        var mask = textOf(RestoreOption.Mask.Key) is { } reference
            ? new SweepMask(inputs.Files.NameOf(reference), Add(reference))
            : null;
        return new(
            title,
            images,
            [inputs.AddKernel(blur)],
            Pairing.All,
            [scale],
            [noise],
            [variant],
            null,
            SaveImages: true
        )
        {
            Mask = mask,
        };
    }

    private T? Read<T>(string key, Func<string, T> parse) =>
        textOf(key) is { } text ? InputException.At(prefix + key, () => parse(text)) : default;

    private string? Add(string? reference) => reference is null ? null : inputs.AddFile(reference);
}
