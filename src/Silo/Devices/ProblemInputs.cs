using System.Runtime.InteropServices;
using Pnp.Formats;
using Pnp.Grains;
using Pnp.Restoration;

namespace Pnp.Silo;

/// <summary>The blobs that a spec names, and the problem that they make.</summary>
internal sealed record ProblemInputs(
    ReconstructionSpec Spec,
    byte[] Image,
    byte[] Kernel,
    byte[]? Initial,
    byte[]? Truth,
    byte[]? Mask
)
{
    public static async Task<ProblemInputs> Fetch(ReconstructionSpec spec, IBlobStore blobs)
    {
        async Task<byte[]?> Get(string? hash) =>
            hash is null ? null : await blobs.Get(BlobRef.Input(hash, spec.Tenant));
        var files = await Task.WhenAll(
            Get(spec.Image),
            Get(spec.Kernel),
            Get(spec.Initial),
            Get(spec.Truth),
            Get(spec.Mask)
        );
        return new(spec, files[0]!, files[1]!, files[2], files[3], files[4]);
    }

    public Problem Decode()
    {
        var mask = Optional(Mask, "The mask")?.AsMask();
        var picture = ImageFile.Read(Image).Under(Spec.Simulation is null ? mask : null);
        var image = picture.Raster;
        var degradation = new Degradation(Json.Parse<Kernel>(Kernel), Spec.Scale, Spec.Boundary);
        if (Spec.Simulation is not var (crop, seed, noise, boundary, dropped))
        {
            var (initial, truth) = (Optional(Initial, "The initial image"), Optional(Truth, "The truth image"));
            return new(image, degradation, Spec.Noise, initial?.OnScaleOf(picture), truth?.OnScaleOf(picture))
            {
                Mask = mask,
                CompressionNoise = picture.CompressionNoise,
            };
        }

        var clean = crop is { } side ? image.CentreCrop(side) : image;
        // Seeded by the pixels and not by the file, so that renaming or re-saving an image keeps its noise.
        var pixels = ContentHash.Of(MemoryMarshal.AsBytes(clean.Pixels.AsSpan()));
        var random = SeededRandom.From($"noise {seed} {pixels} {Spec.Kernel} {Spec.Scale} {noise}");
        var problem = Problem.Simulate(clean, degradation with { Boundary = boundary }, noise, random);
        problem = problem with { Degradation = degradation, Noise = Spec.Noise, Mask = mask };
        return dropped is { } share ? problem.Dropping(share, SeededRandom.From($"mask {seed} {pixels}")) : problem;
    }

    private static Picture? Optional(byte[]? file, string role) =>
        file is null ? null : InputException.At(role, () => ImageFile.Read(file));
}
