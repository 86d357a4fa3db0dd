namespace Pnp.Restoration;

/// <summary>
/// Takes sources far above white out of a measurement, by Richardson and Lucy's iteration over the scene's smooth
/// background. Left in, they would make the whole picture ring. That iteration keeps their flux.
/// </summary>
/// <param name="Scene">The measurement without them.</param>
/// <param name="Sources">They alone, restored, at the result's size.</param>
internal sealed record Stars(Raster Scene, Raster Sources)
{
    /// <summary>Values above this belong to a source.</summary>
    private const double Core = 1.5;

    /// <summary>For each factor of ten by which the brightest lies above white, since its wings must fit that much better.</summary>
    private const int IterationsPerDecade = 50;

    /// <summary>Lengthens every step but the first and the last, which settle the flux. It is stable below 2.</summary>
    private const double Boldness = 1.8;

    private const int MostSpreads = 300;

    /// <summary>A source lies where at least this share of its light would fall on a core.</summary>
    private const double LeastCover = 0.2;

    /// <summary>The background is read where the sources add less than this.</summary>
    private const double FaintWing = 0.1;

    /// <summary>Where the sources add more than this, their own errors drown the scene.</summary>
    private const double Drowning = 0.5;

    /// <summary>Added to both sides of the iteration's ratio, so that noise below black does no harm.</summary>
    private const double Floor = 0.5;

    /// <summary>Null if nothing lies far above white.</summary>
    /// <param name="ceiling">The most that the input's number type can hold.</param>
    public static Stars? Separate(Measurement measurement, ImagingOperator record, double ceiling, Device device)
    {
        using var scope = NewDisposeScope();
        using var imaging = OperatorMath.Of(record).Load(measurement, device);
        var blur = imaging.Operator;
        var data = imaging.Data;
        var core = data.amax([1], keepdim: true).gt(Core).to(float32).expand_as(data).contiguous();
        if (core.sum().Value() == 0)
        {
            return null;
        }

        var reach = blur.Adjoint(ones_like(data));
        reach.clamp_min_(0.05 * reach.max().Value());
        var cover = blur.Adjoint(core) / reach;
        var sources = cover.gt(LeastCover * cover.max().Value()) * blur.Adjoint(data * core).div_(reach).clamp_min_(0);
        var seen = measurement.Mask?.ToTensor(device) ?? ones_like(data.narrow(1, 0, 1));
        var background = zeros_like(data);
        var iterations = (int)(IterationsPerDecade * Math.Clamp(Math.Log10(data.max().Value()), 1, 6));
        for (var step = 1; step <= iterations; step++)
        {
            using var inner = NewDisposeScope();
            var light = blur.Forward(sources).clamp_min(0);
            if (step % 20 == 1)
            {
                var isClear = light.amax([1], keepdim: true).lt(FaintWing) * seen * (1 - core.narrow(1, 0, 1));
                background.copy_(HoleFilling.Fill((data - light).clamp_(0, Core), isClear));
            }

            var ratio = (data + Floor).clamp_min_(0) / (light + background + Floor);
            sources.mul_(
                blur.Adjoint(ratio).div_(reach).clamp_min_(0).pow_(step is 1 || step == iterations ? 1 : Boldness)
            );
        }

        var fitted = blur.Forward(sources).clamp_min(0);
        var drowned = fitted / (fitted + Drowning);
        var scene = (data - fitted).lerp_(background, drowned).clamp_max_(Core);
        var restored = SpreadBelow(imaging.Result(sources).clone(), ceiling - Core);
        return new(scene.expand(-1, measurement.Values.Channels, -1, -1).ToRaster(), restored.ToRaster());
    }

    /// <summary>As <see cref="Separate"/>, with only one block on the device at a time.</summary>
    public static Stars SeparateInBlocks(
        Measurement measurement,
        ImagingOperator record,
        double ceiling,
        Device device,
        BlockLayout layout
    )
    {
        var shape = ImageShape.Of(measurement.Values);
        var scene = new Mosaic(shape);
        var sources = new Mosaic(OperatorMath.Of(record).ResultShape(measurement));
        foreach (var block in layout.Cover(shape))
        {
            var part = measurement.Within(block);
            var stars = Separate(part, record, ceiling, device);
            scene.Blend(block, stars?.Scene ?? part.Values);
            if (stars is not null)
            {
                sources.Blend(block.Times(layout.Scale), stars.Sources);
            }
        }

        return new(scene.Picture, sources.Picture);
    }

    /// <summary>A sharpened star may outgrow its file's numbers. It is widened to fit, since clipping would lose flux.</summary>
    private static Tensor SpreadBelow(Tensor sources, double ceiling)
    {
        for (var step = 0; step < MostSpreads && sources.max().Value() > 1.0005 * ceiling; step++)
        {
            using var scope = NewDisposeScope();
            var excess = (sources - ceiling).clamp_min_(0);
            var padded = new Margins(1, 1, 1, 1).Add(excess, PaddingModes.Replicate);
            sources.sub_(excess).add_(nn.functional.avg_pool2d(padded, 3, 1));
        }

        return sources;
    }
}
