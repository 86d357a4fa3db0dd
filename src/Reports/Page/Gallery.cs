using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Reports;

/// <summary>Truth, input and results side by side, for a few images on one problem.</summary>
internal static class Gallery
{
    private const int Side = 256;

    public static async Task<IReadOnlyList<Html>> Strips(
        SweepDefinition sweep,
        IReadOnlyList<Row> rows,
        Func<Row, Task<SolveOutput?>> readOutput
    )
    {
        List<Html> strips = [];
        // Reused results keep the images of the problem that was featured when they were computed.
        var problem = rows.Where(row => row.Outcome.Kept == Keep.Comparison && row.Solve is not null)
            .Where(row => row.Cell.IsReported)
            .GroupBy(row => (row.Cell.Scale, row.Cell.Noise))
            .MaxBy(group => (group.Count(), group.Any(row => row.Cell.IsFeatured)));
        var images = problem?.GroupBy(row => (row.Cell.Image, row.Cell.Kernel)) ?? [];
        // Each simulated camera records another input, so it gets a strip of its own.
        var inputs = images
            .Take(SweepDefinition.GalleryImages)
            .SelectMany(image =>
                image.Take(SweepDefinition.GalleryVariants).GroupBy(row => row.Cell.Variant.RecordedBy)
            );
        foreach (var image in inputs)
        {
            List<Html> tiles = [];
            foreach (var row in image)
            {
                if (await readOutput(row) is { Input: { } input, Result: { } result } output)
                {
                    if (tiles.Count == 0)
                    {
                        tiles.AddRange(output.Truth is { } truth ? [Tile(truth, "Truth", psnr: null)] : []);
                        tiles.Add(Tile(input, "Input", row.Solve?.Scores?.InputPsnr));
                    }

                    tiles.Add(Tile(result, Lineup.FullName(row.Cell.Variant), row.Solve?.Scores?.Psnr));
                }
            }

            var cell = image.First().Cell;
            var setting =
                $"Kernel {cell.Kernel.Name}, σ = {Captions.Noise(cell.Noise)}{Captions.Scale(cell.Scale)}"
                + Captions.Mask(sweep.Mask)
                + Captions.Recording(image.Key);
            strips.Add(
                Html.Of(
                    $"""<h3>{cell.Image.Name}</h3><p class="note">{setting}</p><div class="gallery">{tiles}</div>"""
                )
            );
        }

        return strips;
    }

    private static Html Tile(Raster image, string label, double? psnr)
    {
        var jpeg = Convert.ToBase64String(ImageFile.Write(new(image.CentreCrop(Side)), ImageFormat.Jpeg));
        var score = psnr is null ? "" : $"{psnr:F2} dB";
        return Html.Of(
            $"""
            <figure><img alt="{label}" src="data:image/jpeg;base64,{jpeg}">
            <figcaption><strong>{score}</strong> {label}</figcaption></figure>
            """
        );
    }
}
