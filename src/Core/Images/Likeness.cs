namespace Pnp;

/// <summary>What an input's file had beside its pixels. It is stored with a result, which is written back in kind.</summary>
internal sealed record Likeness(
    Levels Levels,
    byte[]? Profile,
    IReadOnlyList<byte[]> PngChunks,
    bool IsPremultiplied,
    IReadOnlyList<long>? ArrayShape
)
{
    /// <summary>As it is for the result: enlarged, if that is.</summary>
    public PictureMetadata? Metadata { get; init; }

    public static Likeness Of(Picture input) =>
        new(input.Levels, input.Profile, input.PngChunks, input.IsPremultiplied, input.ArrayShape)
        {
            Metadata = input.Metadata,
        };

    /// <param name="alpha">The input's.</param>
    /// <param name="blanks">The input's.</param>
    public Picture On(Raster restored, Raster? alpha, Raster? blanks = null) =>
        new Picture(restored, alpha)
        {
            Levels = Levels,
            Profile = Profile,
            PngChunks = PngChunks,
            IsPremultiplied = IsPremultiplied,
            ArrayShape = ArrayShape,
            Blanks = blanks,
            Metadata = Metadata ?? PictureMetadata.None,
        }.With(restored);
}
