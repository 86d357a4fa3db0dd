namespace Pnp.Grains;

/// <summary>The bulky part of a result, stored as one safetensors blob.</summary>
internal sealed record SolveOutput(IReadOnlyList<TracePoint> Trace, Raster? Result, Raster? Input, Raster? Truth)
{
    /// <summary>Of a restored file. State of version 1 has none.</summary>
    public Likeness? Likeness { get; init; }

    /// <summary>Of a restored file, at the input's size.</summary>
    public Raster? Alpha { get; init; }

    /// <summary>Likewise: where a FITS file has no value.</summary>
    public Raster? Blanks { get; init; }

    /// <summary>The kernel that was estimated, if one was.</summary>
    public Kernel? Kernel { get; init; }

    public static SolveOutput Decode(byte[] blob)
    {
        var archive = Safetensors.Read(blob);
        var header = archive.Header<Header>();
        StoredFormat.State.Check(header.Version);
        return new(header.Trace, archive.Image("result"), archive.Image("input"), archive.Image("truth"))
        {
            Likeness = header.Likeness,
            Kernel = header.Kernel,
            Alpha = archive.Image("alpha"),
            Blanks = archive.Image("blanks"),
        };
    }

    public byte[] Encode()
    {
        var tensors = new Dictionary<string, TensorData>();
        (string, Raster?)[] images =
        [
            ("result", Result),
            ("input", Input),
            ("truth", Truth),
            ("alpha", Alpha),
            ("blanks", Blanks),
        ];
        foreach (var (name, image) in images)
        {
            if (image is not null)
            {
                tensors[name] = image.ToData();
            }
        }

        return Safetensors.Write(
            TensorArchive.With(new Header(StoredFormat.State.Version, Trace, Likeness, Kernel), tensors)
        );
    }

    /// <summary>The result as its input's file would hold it.</summary>
    /// <param name="readInput">Called only for an output that was stored without its likeness.</param>
    public async Task<Picture> ToPicture(SweepDefinition job, Func<Task<Picture>> readInput)
    {
        var result = Result ?? throw new InvalidOperationException("The output was stored without its image.");
        var picture = Likeness?.On(result, Alpha, Blanks) ?? InLikenessOf(await readInput(), result);
        return job.StripsMetadata == true ? picture.Stripped() : picture;
    }

    /// <param name="readOperator">Gives the job's own, and is called only if no kernel was estimated.</param>
    public async Task<Kernel> KernelUsed(Func<Task<byte[]>> readOperator) =>
        Kernel
        ?? (ImagingOperator.FromBlob(await readOperator()) as Blur)?.Kernel
        ?? throw new InputException("This restoration has no kernel, since its operator is no blur.");

    private static Picture InLikenessOf(Picture input, Raster result) =>
        input.With(result) with
        {
            Metadata = input.Metadata.Enlarged(Enlargement.Centred(result.Width / input.Width)),
        };

    private sealed record Header(
        int Version,
        IReadOnlyList<TracePoint> Trace,
        Likeness? Likeness = null,
        Kernel? Kernel = null
    );
}
