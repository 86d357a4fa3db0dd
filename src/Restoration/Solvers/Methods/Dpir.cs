namespace Pnp.Restoration;

/// <summary>
/// DPIR (Zhang et al. 2021): half-quadratic splitting while the denoiser's strength falls log-uniformly to σ_d, with the image turned
/// another way at each step. It has no objective and no guarantee.
/// </summary>
internal sealed class Dpir : Iteration
{
    /// <summary>The inverse of the paper's λ̂.</summary>
    public const double PaperLambda = 1 / 0.23;
    public const int DeblurringIterations = 8;
    public const int SuperResolutionIterations = 24;

    private static readonly (int QuarterTurns, bool Flip)[] Orientations =
    [
        (0, false),
        (1, true),
        (0, true),
        (3, false),
        (2, true),
        (1, false),
        (2, false),
        (3, true),
    ];

    private readonly Objective objective;
    private readonly SolverParameters parameters;
    private readonly Tensor z;

    public Dpir(MethodInput input)
    {
        objective = input.Objective;
        parameters = input.Parameters;
        z = Iterate(input.Start);
    }

    public override Tensor Estimate => z;

    public override StepValues Advance(int k)
    {
        var first = parameters.ScheduleStart;
        var last = parameters.DenoiserNoise;
        var progress = k + 1 >= parameters.Schedule ? 1 : (double)k / (parameters.Schedule - 1);
        var strength = first * Math.Pow(last / first, progress);
        var x = objective.DataProx(z, strength * strength / (last * last));

        var (turns, flip) = Orientations[k % Orientations.Length];
        Tensor Flip(Tensor image) => flip ? image.flip(2) : image;
        var denoised = objective.Denoise(Flip(Turn(x, turns)), strength).Image;
        z.copy_(Turn(Flip(denoised), (4 - turns) % 4));
        return new(null, null);
    }

    /// <summary>Anticlockwise. libtorch's own rot90 goes wrong on the lazy device, on which the tests run.</summary>
    private static Tensor Turn(Tensor image, int quarters) =>
        quarters switch
        {
            0 => image,
            1 => image.flip(3).transpose(2, 3),
            2 => image.flip(2, 3),
            _ => image.flip(2).transpose(2, 3),
        };
}
