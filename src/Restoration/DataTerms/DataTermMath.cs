namespace Pnp.Restoration;

/// <summary>
/// The mathematics of one kind of <see cref="DataTerm"/>, whose record its constructor takes. As it stands, it is least
/// squares with white noise, and each kind overrides what it does otherwise.
/// </summary>
internal class DataTermMath
{
    /// <summary>The images that its fit holds at once, beyond those of least squares.</summary>
    public virtual int WorkingImages => 0;

    /// <param name="record">Null for least squares.</param>
    public static DataTermMath Of(DataTerm? record) => record is null ? new() : Mathematics<DataTermMath>.Of(record);

    /// <summary>The record with nothing left automatic, or null if it would be least squares for this picture.</summary>
    /// <param name="mixesLight">See <see cref="Imaging.MixesLight"/>.</param>
    public virtual DataTerm? Resolve(Problem problem, bool mixesLight) => null;

    /// <summary>What to tell the user of a resolved data term.</summary>
    public virtual IEnumerable<string> Notes() => [];

    public virtual NoiseReading MeasureNoise(Measurement measurement, Imaging imaging) =>
        imaging.MeasureNoise(measurement);

    /// <summary>The level that the prior is set for: that of all the noise, in the unknown's values.</summary>
    public virtual double NoiseOfUnknown(double noise) => noise;

    /// <summary>Adds what the default parameters should know of the data term.</summary>
    public virtual Setting Adapt(Setting setting) => setting;

    public virtual DataFit Fit(LinearOperator degradation, Tensor observed, double noise) =>
        degradation.FitTo(observed);

    /// <summary>Recorded values as what the operator acts on.</summary>
    public virtual Tensor Linearise(Tensor values) => values;

    /// <summary>A result as the instrument would have stored it.</summary>
    public virtual Tensor Present(Tensor result, double noise) => result;

    /// <summary>Simulates a recording, with noise of this level on the 0–255 scale.</summary>
    public virtual Tensor Record(Exposure exposure, double noise, SeededRandom random) =>
        WithNoise(exposure.Operator.Forward(exposure.Scene), noise, random);

    /// <summary>The deviation of all the noise that <see cref="Record"/> has added, on the 0–255 scale.</summary>
    public virtual double RecordedNoise(Raster recorded, double noise) => noise;

    protected static Tensor WithNoise(Tensor values, double noise, SeededRandom random) =>
        values.add(random.Normal(values.shape, values.device), noise / 255);
}
