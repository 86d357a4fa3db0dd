namespace Pnp;

/// <summary>A finished restoration.</summary>
public sealed class Restored
{
    internal Restored(Picture picture, SolveReport report, Kernel? kernel)
    {
        Kernel = kernel;
        Picture = picture;
        Report = report;
    }

    /// <summary>The result, with the input's alpha, bit depth, colour profile and metadata.</summary>
    public Picture Picture { get; }

    /// <summary>The kernel that was estimated for a <see cref="BlindBlur"/>, and otherwise null.</summary>
    public Kernel? Kernel { get; }

    /// <summary>The noise level that it was solved with, on the 0–255 scale.</summary>
    public double Noise => Report.Noise;

    /// <summary>The iterations that it took.</summary>
    public int Iterations => Report.Iterations;

    /// <summary>The solver's time.</summary>
    public double Seconds => Report.Seconds;

    /// <summary>What to know before trusting the result, such as a broken step condition or a doubtful noise level.</summary>
    public IReadOnlyList<string> Warnings => Report.Warnings;

    /// <summary>What was made of the input without being asked, such as a response curve that its EXIF called for.</summary>
    public IReadOnlyList<string> Notes => Report.Notes ?? [];

    internal SolveReport Report { get; }
}
