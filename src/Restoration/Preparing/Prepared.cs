namespace Pnp.Restoration;

/// <summary>
/// A problem whose measurement has been made to look like the pictures that the prior knows, and the way back to the
/// input's scale. It follows the problem's <see cref="Preparation"/>, and does nothing without one.
/// </summary>
internal sealed record Prepared(Problem Problem)
{
    public IReadOnlyList<string> Notes { get; private init; } = [];

    public IReadOnlyList<string> Warnings { get; private init; } = [];

    /// <summary>The stars that were fitted apart, to add to the result before the stretch is undone.</summary>
    public Raster? Sources { get; init; }

    private Measurement Measurement => Problem.Measurement;

    /// <param name="stored">The plan of a resumed solve, whose range stands.</param>
    /// <param name="blocks">For a picture that is too large for the device.</param>
    public static Prepared Of(Problem problem, Plan? stored, Device device, BlockLayout? blocks = null)
    {
        using var scope = NewDisposeScope();
        problem.CheckSizes();
        if (problem.Preparation is not { } asked)
        {
            return new(problem);
        }

        if (!problem.Operator.RecordsPicture)
        {
            var linear = stored is null ? IndirectRange.Choose(problem, asked) : stored.Stretch;
            return linear is null ? new(problem) : new Prepared(problem).Stretched(linear, asked.Range is not null);
        }

        var prepared = new Prepared(problem).WithMaskChecked().WithoutHiddenColour();
        var noise = NoiseEstimate.Of(prepared.Measurement.Values, prepared.Measurement.Mask) / 255;
        var takesOutliers = asked.Outliers == Detection.Auto;

        // Lossy compression smears a real fault, and leaves specks that would pass for one.
        if (takesOutliers && problem.Measurement.CompressionNoise == 0)
        {
            prepared = prepared.WithoutHotPixels(noise);
        }

        var scene = prepared.RangeOf(noise, takesOutliers);
        var stretch = stored is null ? prepared.ChooseStretch(asked, scene, noise) : stored.Stretch;
        if (stretch is not null)
        {
            prepared = prepared.Stretched(stretch, isAsked: asked.Range is not null);
        }

        return scene.HasStars ? prepared.WithoutStars(device, blocks) : prepared;
    }

    private Prepared With(Measurement measurement) =>
        this with
        {
            Problem = Problem with { Measurement = measurement },
        };

    private Prepared Noting(string note) => this with { Notes = [.. Notes, note] };

    private Prepared WithMaskChecked()
    {
        if (Measurement is not { Mask: { } mask, IsSimulated: false, IsMaskOfBlanks: false })
        {
            return this;
        }

        var doubted = this with { Warnings = [.. MaskDoubts.Of(mask)] };
        return Measurement.IsMaskSoft ? doubted.Noting("The mask's soft edges were filled in too.") : doubted;
    }

    /// <summary>Editors leave any colour under transparent pixels, so those count as unobserved.</summary>
    private Prepared WithoutHiddenColour()
    {
        if (Measurement.Alpha is not { } alpha || !alpha.Pixels.Contains(0))
        {
            return this;
        }

        var mask = Measurement.Mask;
        float[] seen = [.. alpha.Pixels.Select((opacity, at) => opacity > 0 ? mask?.Pixels[at] ?? 1 : 0)];
        if (!seen.Contains(1))
        {
            return this;
        }

        var values = Measurement.Values;
        float[] visible = [.. values.Pixels.Select((value, at) => value * seen[at / values.Channels])];
        return With(Measurement with { Values = values with { Pixels = visible }, Mask = alpha with { Pixels = seen } })
            .Noting("The colour under transparent pixels was left out.");
    }

    private Prepared WithoutHotPixels(double noise)
    {
        var kernel = Problem.Operator is Blur { Scale: 1 } blur ? blur.Kernel.Sharpest() : null;
        var span = RangeOf(noise, takesOutliers: true).Span;
        var (mended, count) = HotPixels.Mend(Measurement.Values, Measurement.Mask, kernel, noise, span);
        if (count == 0)
        {
            return this;
        }

        return With(Measurement with { Values = mended })
            .Noting($"Hot or dead pixels were mended: {count:N0}. To turn that off, give outliers none.");
    }

    /// <summary>The lights of an 8-bit picture are clipped, and so are the camera's business.</summary>
    private SceneRange RangeOf(double noise, bool takesOutliers)
    {
        var mayHaveStars = takesOutliers && Measurement.Levels.Type != NumberType.UInt8;
        return Measurement.RangeSample is { } sample
            ? SceneRange.Of(sample, null, noise, mayHaveStars)
            : SceneRange.Of(Measurement.Values, Measurement.Mask, noise, mayHaveStars);
    }

    private Stretch? ChooseStretch(Preparation asked, SceneRange scene, double noise)
    {
        var levels = Measurement.Levels;
        if (asked.Range is { } range)
        {
            var low = range.Low / levels.White;
            var high = range.High / levels.White;
            return new(low, high, NoiseWhite: Measurement.IsSimulated ? 1 : high - low);
        }

        // A response curve and a count of photons are stated for the file's own black and white.
        var isRangeFixed = Measurement.IsPhotograph || Problem.DataTerms.Any(term => term.IsAskedFor);
        if (asked.Ranging == Detection.None || isRangeFixed)
        {
            return null;
        }

        var stretch = scene.ToStretch(levels, noise);
        if (stretch is null || !levels.IsGuessed || Measurement.IsSimulated)
        {
            return stretch;
        }

        // The white that the file would have been given without its outliers.
        var largest = Math.Max(Math.Abs(scene.Low), Math.Abs(scene.High)) * levels.White;
        return stretch with { NoiseWhite = Levels.Guess(levels.Type, [(float)largest]).White / levels.White };
    }

    private Prepared Stretched(Stretch stretch, bool isAsked)
    {
        var measurement = Measurement with
        {
            Values = stretch.Apply(Measurement.Values),
            CompressionNoise = Measurement.CompressionNoise / (stretch.High - stretch.Low),
            Stretch = stretch,
        };
        var stretched = this with
        {
            Problem = Problem with
            {
                Measurement = measurement,
                Noise = Problem.Noise * stretch.NoiseGain(),
                Initial = Problem.Initial is null ? null : stretch.Apply(Problem.Initial),
            },
        };
        var white = Measurement.Levels.White;
        var note =
            $"Black and white were taken to be {stretch.Low * white:G5} and {stretch.High * white:G5}. "
            + "To change that, give range LOW:HIGH or none.";
        return isAsked ? stretched : stretched.Noting(note);
    }

    private Prepared WithoutStars(Device device, BlockLayout? blocks)
    {
        if (Problem.Operator is BlindBlur)
        {
            // The search for a kernel leaves out what is at white.
            var values = Measurement.Values;
            var clipped = Array.ConvertAll(values.Pixels, value => Math.Min(1, value));
            return With(Measurement with { Values = values with { Pixels = clipped } });
        }

        var nominal = Measurement.Levels.MostStored() / Measurement.Levels.White;
        var ceiling = Measurement.Stretch?.Apply(nominal) ?? nominal;
        var stars = blocks is null
            ? Stars.Separate(Measurement, Problem.Operator, ceiling, device)
            : Stars.SeparateInBlocks(Measurement, Problem.Operator, ceiling, device, blocks);
        if (stars is null)
        {
            return this;
        }

        var apart = With(Measurement with { Values = stars.Scene }) with { Sources = stars.Sources };
        return apart.Noting("Sources far above the scene were fitted apart. To turn that off, give outliers none.");
    }
}
