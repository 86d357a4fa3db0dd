using SixLabors.ImageSharp;
using SixLabors.ImageSharp.Metadata.Profiles.Exif;

namespace Pnp.Formats;

/// <summary>What we use of a file's EXIF. Damaged EXIF counts as none.</summary>
/// <param name="Orientation">1 for upright, up to 8.</param>
internal sealed record Exif(int Orientation, bool IsFromCamera)
{
    private static readonly Exif None = new(Orientation: 1, IsFromCamera: false);

    public static Exif Of(IImageInfo image)
    {
        if (image.Metadata.ExifProfile is not { } profile)
        {
            return None;
        }

        try
        {
            // Some writers of WebP and PNG keep the marker that EXIF has in a JPEG.
            if (profile.ToByteArray() is [(byte)'E', (byte)'x', (byte)'i', (byte)'f', 0, 0, .. var tags])
            {
                profile = new(tags);
            }

            return new(
                profile.GetValue(ExifTag.Orientation)?.Value ?? None.Orientation,
                NamesCamera(profile.GetValue(ExifTag.Make)?.Value, profile.GetValue(ExifTag.Model)?.Value)
            );
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // The tags are parsed on first use, and the parser throws many kinds of exception.
            return None;
        }
    }

    /// <summary>Writers pad these fields with spaces or zero bytes.</summary>
    public static bool NamesCamera(string? make, string? model) =>
        $"{make}{model}".Any(letter => letter != '\0' && !char.IsWhiteSpace(letter));
}
