namespace Pnp.Restoration;

internal sealed class CustomOperatorMath(CustomOperator custom) : OperatorMath
{
    private ImageShape Shape => new(custom.Height, custom.Width, custom.Channels);

    /// <summary>Alpha and a pixel size belong to the recorded values, which need not lie where the image's do.</summary>
    public override Picture Levelled(Picture input) =>
        new(input.Raster)
        {
            Levels = input.Levels,
            IsComplex = input.IsComplex,
            Metadata = new() { Axes = input.Metadata.Axes },
        };

    public override ImageShape ResultShape(Measurement measurement) => Shape;

    public override ImageShape UnknownShape(ImageShape input) => Shape;

    public override Imaging Load(Measurement measurement, Device device) =>
        new CustomImaging(custom, measurement, device);

    public override Exposure Expose(Raster clean)
    {
        var scene = clean.ToTensor(CPU);
        return new(new CheckedOperator(custom, custom.Forward(scene).shape, CPU), scene, clean);
    }

    private sealed class CustomImaging : IndirectImaging
    {
        /// <summary>The start's pull towards zero, as a share of ‖A‖².</summary>
        private const double Damping = 0.01;

        public CustomImaging(CustomOperator custom, Measurement measurement, Device device)
        {
            using var scope = NewDisposeScope();
            var data = measurement.Values.ToTensor(device);
            Operator = Own(new CheckedOperator(custom, data.shape, device));
            Data = Keep(data);
        }

        public override LinearOperator Operator { get; }

        public override Tensor Data { get; }

        protected override double NoiseGain => 1 / Math.Sqrt(Operator.SquaredNorm);

        public override NoiseReading MeasureNoise(Measurement measurement) =>
            new(NoiseEstimate.Of(measurement.Values), LeastAssumed: 0);

        public override Tensor Result(Tensor unknown) => unknown.alias();

        protected override Tensor Reconstruct() =>
            Operator.Prox(zeros_like(Operator.Adjoint(Data)), Data, 1 / (Damping * Operator.SquaredNorm));
    }
}
