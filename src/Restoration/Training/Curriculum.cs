namespace Pnp.Restoration;

/// <summary>The problems that gs-lbfgs is trained through. To train for another kind, add it to the list.</summary>
internal static class Curriculum
{
    private const double GreyShare = 0.15;
    private const double OpenShare = 0.1;

    private static readonly Lesson[] Lessons =
    [
        new(Share: 44, Deblurring),
        new(Share: 10, (clean, random) => Enlarging(clean, 2, random)),
        new(Share: 8, (clean, random) => Enlarging(clean, 3, random)),
        new(Share: 2, (clean, random) => Enlarging(clean, 4, random)),
        new(Share: 4, Inpainting),
        new(Share: 5, Denoising),
        new(Share: 3, ClippingCamera),
        new(Share: 3, CountingPhotons),
        new(Share: 4, Compressed),
        new(Share: 14, WrongKernel),
        new(Share: 3, UndersampledKSpace),
    ];

    /// <summary>A random problem, with its truth, made from a colour image.</summary>
    public static Problem Draw(Raster clean, SeededRandom random)
    {
        if (random.Uniform() < GreyShare)
        {
            clean = Map(clean, image => image.mean([1], keepdim: true));
        }

        var place = random.Below(Lessons.Sum(lesson => lesson.Share));
        var lesson = Lessons.SelectMany(lesson => Enumerable.Repeat(lesson, lesson.Share)).ElementAt(place);
        return lesson.Pose(clean, random);
    }

    private static Problem Deblurring(Raster clean, SeededRandom random) =>
        Simulator.Simulate(clean, DrawBlur(1, random), DrawNoise(random), random);

    private static Problem Enlarging(Raster clean, int scale, SeededRandom random) =>
        Simulator.Simulate(clean, DrawBlur(scale, random), DrawNoise(random), random);

    private static Problem Inpainting(Raster clean, SeededRandom random) =>
        Simulator
            .Simulate(clean, new Blur(Kernel.Identity), random.LogUniform(0.5, 15), random)
            .Dropping(random.Uniform(0.2, 0.85), random);

    private static Problem Denoising(Raster clean, SeededRandom random) =>
        Simulator.Simulate(clean, new Blur(Kernel.Identity), random.LogUniform(3, 50), random);

    private static Problem ClippingCamera(Raster clean, SeededRandom random)
    {
        var overexposed = Map(clean, image => image * random.Uniform(1, 1.6));
        var camera = new Camera { Response = Response.Srgb };
        var problem = Simulator.Simulate(overexposed, DrawBlur(1, random), random.LogUniform(1.2, 8), random, camera);
        return problem with { Truth = Map(problem.Truth!, image => image.clamp_max(1)) };
    }

    private static Problem CountingPhotons(Raster clean, SeededRandom random)
    {
        var photons = new Photons { AtWhite = random.LogUniform(10, 1000) };
        return Simulator.Simulate(clean, DrawBlur(1, random), random.LogUniform(0.5, 5), random, photons);
    }

    /// <summary>The solver is told the size of the whole error, as if it were white.</summary>
    private static Problem Compressed(Raster clean, SeededRandom random)
    {
        using var scope = NewDisposeScope();
        var blur = DrawBlur(1 + random.Below(2), random);
        var exact = Simulator.Simulate(clean, blur, noise: 0, random);
        var values = exact.Measurement.Values.ToTensor(CPU);
        var noisy = values.add(random.Normal(values.shape, CPU), random.LogUniform(0.5, 4) / 255);
        var stored = BlockCompression.Apply(noisy, step: random.LogUniform(2, 10) / 255);
        return exact with
        {
            Measurement = exact.Measurement with { Values = stored.ToRaster() },
            Noise = 255 * Math.Sqrt((stored - values).square().mean().Value()),
        };
    }

    /// <summary>
    /// The solver is told a kernel that is uneven and a little too large or small, as a real one is, and like a real
    /// picture this one has an open boundary. It matters most at low noise, where nothing else hides the ripples.
    /// </summary>
    private static Problem WrongKernel(Raster clean, SeededRandom random)
    {
        var blur = new Blur(Patches.DrawKernel(random, scale: 1), 1, Boundary.Open);
        var problem = Simulator.Simulate(clean, blur, random.LogUniform(0.7, 2.5), random);
        var power = random.LogUniform(0.85, 1.2);
        var unevenness = random.Uniform(0.05, 0.3);
        double Distort(double weight) => Math.Pow(weight, power) * Math.Exp(unevenness * random.Normal());

        // An even box has no middle pixel to be stretched about.
        var keepsSize = random.Below(2) == 0 || int.IsEvenInteger(blur.Kernel.Width);
        var resized = keepsSize ? blur.Kernel : blur.Kernel.Scaled(random.LogUniform(0.96, 1.04));
        var kernel = Kernel.Normalised(resized.Height, resized.Width, [.. resized.Weights.Select(Distort)]);
        return problem with
        {
            Operator = blur with { Kernel = kernel },
            Noise = problem.Noise + MethodCatalog.Describe(Method.GsLbfgs).KernelAllowance,
        };
    }

    /// <summary>Spokes through the centre of k-space, which sample about a tenth to a third of it.</summary>
    private static Problem UndersampledKSpace(Raster clean, SeededRandom random)
    {
        var spokes = (int)(clean.Width * random.Uniform(0.1, 0.4));
        var spacing = Math.PI / spokes;
        var turn = random.Uniform(0, spacing);
        bool IsOnSpoke(int at)
        {
            var down = (at / clean.Width) - (clean.Height / 2);
            var across = (at % clean.Width) - (clean.Width / 2);
            var offSpoke = Math.IEEERemainder(Math.Atan2(down, across) - turn, spacing);
            return Math.Abs(double.Hypot(down, across) * Math.Sin(offSpoke)) <= 0.5;
        }

        var sampled = Enumerable.Range(0, clean.Height * clean.Width).Select(IsOnSpoke);
        var mri = new Mri(clean.Height, clean.Width, [.. sampled]);
        return Simulator.Simulate(clean, mri, random.LogUniform(0.1, 5), random);
    }

    private static Blur DrawBlur(int scale, SeededRandom random)
    {
        var boundary = random.Uniform() < OpenShare ? Boundary.Open : Boundary.Circular;
        return new(Patches.DrawKernel(random, scale), scale, boundary);
    }

    /// <summary>Half of the draws cover the whole range, and half the levels that are most common.</summary>
    private static double DrawNoise(SeededRandom random) =>
        random.Below(2) == 0 ? random.LogUniform(0.5, 25) : random.Uniform(2, 14);

    private static Raster Map(Raster image, Func<Tensor, Tensor> change)
    {
        using var scope = NewDisposeScope();
        return change(image.ToTensor(CPU)).ToRaster();
    }

    /// <param name="Share">How often it is drawn, against the other shares.</param>
    private sealed record Lesson(int Share, Func<Raster, SeededRandom, Problem> Pose);
}
