using Pnp.Grains;

namespace Pnp.Requests;

/// <summary>The images of a sweep file: clean ones to degrade, or measured inputs and perhaps their truths.</summary>
internal sealed class ImageList
{
    private readonly InputSet inputs;
    private readonly IReadOnlyList<FoundImage>? truths;

    /// <param name="given">The entry that lists the sweep's inputs.</param>
    /// <param name="truth">The entry that lists their truths, if they are measured and have any.</param>
    public ImageList(Yaml given, Yaml? truth, InputSet inputs)
    {
        this.inputs = inputs;
        var references = Find(given);
        Found = inputs.Files.NameImages(references);
        if (truth is null)
        {
            return;
        }

        // Where both kinds share a folder, an input would be its own best match.
        List<string> others = [.. Find(truth).Except(references)];
        if (others.Count == 0)
        {
            throw truth.Error("These files are all under 'observed' too. Name the truths here, and the inputs there.");
        }

        var namesakes = new Namesakes(inputs.Files.NameImages(others), "truth");
        truths = truth.Blame(() => Found.Select(image => namesakes.Of(image.Name)).ToList());
    }

    public IReadOnlyList<FoundImage> Found { get; }

    /// <summary>Reads and hashes every file, so call it once the rest has passed.</summary>
    public List<SweepImage> Add()
    {
        if (truths is null)
        {
            return [.. Found.Select(inputs.AddImage)];
        }

        var added = truths.Distinct().ToDictionary(truth => truth, inputs.AddImage);
        return [.. Found.Zip(truths, (image, truth) => WithTruth(image, added[truth]))];
    }

    private SweepImage WithTruth(FoundImage image, SweepImage truth) =>
        truth.Hash is null
            ? new(image.Name, null, $"Its truth cannot be read. {truth.Error}")
            : inputs.AddImage(image) with
            {
                Truth = truth.Hash,
            };

    private List<string> Find(Yaml entry) =>
        [.. entry.Items().SelectMany(item => item.Read(inputs.Files.FindImages)).Distinct()];
}
