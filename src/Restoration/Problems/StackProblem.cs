namespace Pnp.Restoration;

/// <summary>A problem for each plane of a picture. All but stacks have one.</summary>
/// <param name="Notes">What was made of the file as a whole.</param>
internal sealed record StackProblem(IReadOnlyList<Problem> Planes, IReadOnlyList<string> Notes)
{
    private const int MostSampledPixels = 1_000_000;

    /// <param name="whole">Its images have the planes one below another, as the picture has.</param>
    public static StackProblem Of(Picture picture, Problem whole)
    {
        var count = picture.Planes;
        CheckMask(whole.Measurement.Mask, picture);
        CheckPlanes(whole.Initial, "initial", count);
        CheckPlanes(whole.Truth, "truth", count);
        var scale = OperatorMath.Of(whole.Operator).Enlargement?.Scale ?? 1;
        Limits.CheckPixels((long)picture.Height * scale, (long)picture.Width * scale, count);

        var measurement = whole.Measurement with
        {
            Mask = Without(picture.Blanks, whole.Measurement.Mask),
            IsMaskOfBlanks = picture.Blanks is not null && whole.Measurement.Mask is null,
        };
        measurement.CheckMask();
        if (count == 1)
        {
            return new([whole with { Measurement = measurement }], NotesOn(picture));
        }

        var sample = Sample(measurement);
        Problem Plane(int index) =>
            whole with
            {
                Measurement = measurement with
                {
                    Values = measurement.Values.Plane(index, count),
                    Mask = IfAnyIsSeen(measurement.Mask?.Plane(index, count)),
                    Alpha = measurement.Alpha?.Plane(index, count),
                    RangeSample = sample,
                },
                Initial = whole.Initial?.Plane(index, count),
                Truth = whole.Truth?.Plane(index, count),
            };

        return new([.. Enumerable.Range(0, count).Select(Plane)], NotesOn(picture));
    }

    /// <summary>Planes that were simulated one by one, with a common range.</summary>
    public static StackProblem Sharing(IReadOnlyList<Problem> planes)
    {
        if (planes.Count == 1)
        {
            return new(planes, []);
        }

        var sample = Sample(new(PictureStacks.Join([.. planes.Select(plane => plane.Measurement.Values)])));
        return new(
            [.. planes.Select(plane => plane with { Measurement = plane.Measurement with { RangeSample = sample } })],
            [$"The file is a stack of {planes.Count} planes, and its scores are their means."]
        );
    }

    /// <summary>
    /// The picture with its result's metadata. A blank that the mask asks to have filled in is one no more.
    /// </summary>
    public static Picture Template(Picture picture, Problem whole)
    {
        var blanks = picture.Blanks;
        if (blanks is not null && whole.Measurement.Mask is { } mask)
        {
            blanks = blanks with
            {
                Pixels = [.. blanks.Pixels.Zip(mask.Pixels, (blank, seen) => seen > 0 ? blank : 0)],
            };
        }

        return picture with
        {
            Blanks = blanks,
            Metadata = picture.Metadata.Enlarged(OperatorMath.Of(whole.Operator).Enlargement),
        };
    }

    public void CheckSizes() => Planes[0].CheckSizes();

    /// <summary>Of all planes, one below another.</summary>
    public Raster? Truth() =>
        Planes[0].Truth is null ? null : PictureStacks.Join([.. Planes.Select(plane => plane.Truth!)]);

    private static List<string> NotesOn(Picture picture)
    {
        List<string> notes = [.. picture.Metadata.Notes];
        if (picture.Planes > 1)
        {
            notes.Add($"The file is a stack of {picture.Planes} planes, which were restored in turn on one range.");
        }

        if (picture.Blanks is { } blanks)
        {
            notes.Add(
                $"{blanks.Pixels.Count(blank => blank != 0)} blank pixels were left out. "
                    + "In FITS they stay blank, unless a mask asks to have them filled in."
            );
        }

        return notes;
    }

    private static void CheckMask(Raster? mask, Picture picture)
    {
        if (mask is not null && (mask.Height != picture.Raster.Height || mask.Width != picture.Width))
        {
            throw new InputException(
                $"The mask is {mask.Width}×{mask.Height}, and the observed image {picture.Width}×{picture.Height}. "
                    + "Give a mask of that size."
            );
        }
    }

    private static void CheckPlanes(Raster? image, string role, int planes)
    {
        if (image is not null && image.Height % planes != 0)
        {
            throw new InputException($"The {role} image is not a stack of {planes} planes, as the input is. Give one.");
        }
    }

    private static Raster? Without(Raster? blanks, Raster? mask)
    {
        if (blanks is null)
        {
            return mask;
        }

        return blanks with
        {
            Pixels = [.. blanks.Pixels.Select((blank, at) => blank == 0 ? mask?.Pixels[at] ?? 1 : 0)],
        };
    }

    /// <summary>
    /// Cubes often have a plane that is all blank, which must not fail the others. It is solved as it is.
    /// </summary>
    private static Raster? IfAnyIsSeen(Raster? mask) =>
        mask?.Pixels.AsSpan().ContainsAnyExcept(0) == true ? mask : null;

    /// <summary>Observed pixels from all planes, as one row.</summary>
    private static Raster Sample(Measurement measurement)
    {
        var (height, width, channels, pixels) = measurement.Values;
        var seen = Enumerable.Range(0, height * width).Where(at => measurement.Mask?.Pixels[at] is not 0);
        var share = (double)MostSampledPixels / seen.Count();
        // At random, since a fixed step could fall on the same few columns of every row.
        var random = new SeededRandom(0);
        List<float> values = [];
        foreach (var at in seen.Where(_ => random.Uniform() < share))
        {
            values.AddRange(pixels.AsSpan(at * channels, channels));
        }

        return new(1, values.Count / channels, channels, [.. values]);
    }
}
