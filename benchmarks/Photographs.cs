using Pnp.Formats;
using Pnp.Restoration;
using TorchSharp;

namespace Pnp.Benchmarks;

/// <summary><c>pnp restore</c> on 8-bit files with real borders.</summary>
internal static class Photographs
{
    private const int Border = 8;

    /// <summary>Image i takes Levin's kernel i mod 8.</summary>
    public static async Task<bool> Quality(string data, string? output)
    {
        using var files = new Scratch();
        var folder = output ?? files.Root;
        var isMet = true;
        foreach (var noise in new[] { 1, 2.55, 7.65 })
        {
            var rows = await Task.WhenAll(
                Directory
                    .GetFiles(Path.Combine(data, "CBSD10"))
                    .Order()
                    .Index()
                    .Chunk(5)
                    .Select(half =>
                        Task.Run(async () =>
                        {
                            List<Scored> scored = [];
                            foreach (var (index, path) in half)
                            {
                                scored.Add(
                                    await Score(
                                        path,
                                        $"{Path.Combine(data, "kernels", "Levin09.mat")}#{(index % 8) + 1}",
                                        noise,
                                        Path.Combine(folder, $"{noise}-{index}")
                                    )
                                );
                            }

                            return scored;
                        })
                    )
            );
            var all = rows.SelectMany(row => row).ToList();
            Console.WriteLine(
                $"σ = {noise}: input {all.Average(row => row.Input):F2}, auto {all.Average(row => row.Auto):F2}, told {all.Average(row => row.Told):F2} dB"
            );
            isMet &=
                Target.AtLeast("  Least gain, dB", all.Min(row => row.Auto - row.Input), 0)
                & Target.AtLeast($"  Least gain in the outer {Border} pixels, dB", all.Min(row => row.BorderGain), 0)
                & Target.AtMost(
                    "  Loss against the told noise level, dB",
                    all.Average(row => row.Told - row.Auto),
                    0.3
                );
        }

        return isMet;
    }

    /// <param name="iterations">Null for the default's.</param>
    public static async Task<bool> Large(int megapixels, int? iterations)
    {
        var height = (int)Math.Round(Math.Sqrt(0.75e6 * megapixels));
        var small = await Measure(866, 1155, iterations);
        var large = await Measure(height, 4 * height / 3, iterations);
        var mostGigabytes = megapixels <= 12 ? 1.5 : 3;
        return Target.AtMost($"Peak memory at {megapixels} megapixels, GB", large.Megabytes / 1000, mostGigabytes)
            & Target.AtMost(
                "Time per pixel and pass, over that at 1 megapixel",
                large.Nanoseconds / small.Nanoseconds,
                1.5
            );
    }

    /// <summary>The example photograph, mirrored over and over to this size, and blurred.</summary>
    public static Raster Mosaic(int height, int width, Blur degradation, double noise)
    {
        using var scope = torch.NewDisposeScope();
        var tile = Samples.Photo(256, 256).ToTensor(torch.CPU);
        tile = torch.cat([tile, tile.flip(2)], 2);
        var scene = torch.cat([tile, tile.flip(3)], 3).repeat(1, 1, (height / 512) + 2, (width / 512) + 2);
        var margin = degradation.Boundary == Boundary.Open ? 64 : 0;
        return Simulator
            .Simulate(
                scene.narrow(2, 0, height + margin).narrow(3, 0, width + margin).ToRaster(),
                degradation,
                noise,
                new(1)
            )
            .Measurement.Values.Crop(0, 0, height, width);
    }

    /// <summary>Writes a motion-blurred JPEG, and returns the arguments that restore it.</summary>
    public static string[] WriteLarge(Scratch files, int height, int width)
    {
        var blurred = Mosaic(height, width, new(SyntheticKernels.Line(15, 30), 1, Boundary.Open), 3);
        files.Write("in.jpg", ImageFile.Write(new(blurred), ImageFormat.Jpeg));
        return [files["in.jpg"], "--kernel", "line:15,30"];
    }

    private static async Task<(double Nanoseconds, double Megabytes)> Measure(int height, int width, int? iterations)
    {
        using var files = new Scratch();
        string[] limit = iterations is null ? [] : ["--max-iterations", $"{iterations}"];
        string[] arguments = [.. WriteLarge(files, height, width), .. limit];
        var run = await TimedRestore.Run(Cli.Program, arguments, Environment.ProcessorCount);
        var nanoseconds = 1e9 * run.Solve.Seconds / run.Solve.Evaluations / height / width;
        Console.WriteLine($"{width}×{height}: {run}, {nanoseconds:F0} ns a pixel and pass");
        return (nanoseconds, run.Megabytes);
    }

    private static async Task<Scored> Score(string path, string kernel, double noise, string stem)
    {
        var blur = KernelSpec.Resolve(kernel, name => (name, InputFile.Read(name)))[0].Kernel;
        var problem = Simulator.Simulate(
            InputFile.ReadImage(path),
            new Blur(blur),
            noise,
            SeededRandom.From($"{Path.GetFileName(path)}")
        );
        AtomicFile.Write($"{stem}.png", ImageFile.Write(new(problem.Measurement.Values), ImageFormat.Png));
        (
            await Cli.Run("restore", $"{stem}.png", "--kernel", kernel, "--threads", "1", "-o", $"{stem}-auto.png")
        ).Expect(0);
        (
            await Cli.Run(
                "restore",
                $"{stem}.png",
                "--kernel",
                kernel,
                "--threads",
                "1",
                "--noise",
                $"{noise}",
                "-o",
                $"{stem}-told.png"
            )
        ).Expect(0);

        var (height, width, channels, truth) = problem.Truth!;
        bool IsOuter(int at) =>
            Math.DivRem(at / channels, width) is var (row, column)
            && Math.Min(Math.Min(row, height - 1 - row), Math.Min(column, width - 1 - column)) < Border;
        double Psnr(string suffix, bool isOuterOnly = false) =>
            -10
            * Math.Log10(
                InputFile
                    .ReadImage($"{stem}{suffix}.png")
                    .Pixels.Index()
                    .Where(pixel => !isOuterOnly || IsOuter(pixel.Index))
                    .Average(pixel => Math.Pow(pixel.Item - truth[pixel.Index], 2))
            );
        return new(
            Psnr(""),
            Psnr("-auto"),
            Psnr("-told"),
            Psnr("-auto", isOuterOnly: true) - Psnr("", isOuterOnly: true)
        );
    }

    private sealed record Scored(double Input, double Auto, double Told, double BorderGain);
}
