using Microsoft.AspNetCore.Http;
using Pnp.Formats;
using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>A small picture that tells a job from the others: the centre square of its first image.</summary>
internal static class Thumbnails
{
    private const int Side = 128;

    public static Task<IResult> Send(
        string id,
        Caller caller,
        TenantJobs jobs,
        TenantFiles files,
        HeavyWork heavy,
        CancellationToken cancellation
    ) =>
        heavy.Run(
            caller,
            async () =>
            {
                var job = (await jobs.Find(id)).Job;
                var file = await files.Read(await FirstImage(job, jobs));
                var spec = job.Order.Restoration;
                var picture = await ImageFile.ReadInput(file, spec?.Mask, files.Read, spec?.MaskMarksHoles == true);
                var small = new Picture(Shrink(picture.Plane(0).AsPlainColour().Raster));
                return Results.File(ImageFile.Write(small, ImageFormat.Png), ImageFile.MediaTypeOf(ImageFormat.Png));
            },
            cancellation
        );

    private static async Task<string> FirstImage(Job job, TenantJobs jobs) =>
        (await jobs.Definition(job)).Images.Select(image => image.Hash).OfType<string>().FirstOrDefault()
        ?? throw new RefusedException(RefusalKind.NotFound, "None of the job's images could be read. See its cells.");

    /// <summary>Each pixel is the mean of those that it covers.</summary>
    private static Raster Shrink(Raster image)
    {
        var square = Math.Min(image.Height, image.Width);
        var side = Math.Min(Side, square);
        var top = (image.Height - square) / 2;
        var left = (image.Width - square) / 2;
        var sums = new float[side * side * image.Channels];
        var counts = new int[sums.Length];
        for (var row = 0; row < square; row++)
        {
            for (var column = 0; column < square; column++)
            {
                var source = (((top + row) * image.Width) + left + column) * image.Channels;
                var target = ((row * side / square * side) + (column * side / square)) * image.Channels;
                for (var channel = 0; channel < image.Channels; channel++)
                {
                    sums[target + channel] += image.Pixels[source + channel];
                    counts[target + channel]++;
                }
            }
        }

        return new(side, side, image.Channels, [.. sums.Zip(counts, (sum, count) => sum / count)]);
    }
}
