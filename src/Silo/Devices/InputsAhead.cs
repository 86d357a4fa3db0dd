using Pnp.Grains;

namespace Pnp.Silo;

/// <summary>Reads a slot's next inputs while it computes. Only small ones, since no memory is set aside for them.</summary>
internal sealed class InputsAhead(IBlobStore blobs, SolveSizes sizes)
{
    private const long MostBytes = 8_000_000;

    private readonly Lock gate = new();
    private ReconstructionSpec? wanted;
    private Reading? reading;

    /// <summary>The read begins with the next <see cref="Fetch"/>, whose size tells whether the sweep's are small.</summary>
    public void Want(ReconstructionSpec? spec)
    {
        lock (gate)
        {
            wanted = spec;
        }
    }

    public async Task<ProblemInputs> Fetch(ReconstructionSpec spec)
    {
        var inputs = await TakeEarly(spec.Key) ?? await ProblemInputs.Fetch(spec, blobs);
        lock (gate)
        {
            if (wanted is { } next && next.Key != reading?.Key)
            {
                reading = IsSmall(inputs) ? new(next.Key, Task.Run(() => TryRead(next))) : null;
            }
        }

        return inputs;
    }

    private static bool IsSmall(ProblemInputs inputs)
    {
        byte[]?[] files = [inputs.Image, inputs.Operator, inputs.Initial, inputs.Truth, inputs.Mask];
        return files.Sum(file => file?.LongLength ?? 0) <= MostBytes;
    }

    private Task<ProblemInputs?> TakeEarly(string key)
    {
        lock (gate)
        {
            var early = reading?.Key == key ? reading : null;
            if (early is not null || wanted is null)
            {
                reading = null;
            }

            return early?.Inputs ?? Task.FromResult<ProblemInputs?>(null);
        }
    }

    /// <summary>Null after any fault, which the solve meets and reports when it reads for itself.</summary>
    private async Task<ProblemInputs?> TryRead(ReconstructionSpec spec)
    {
        try
        {
            // The estimate remembers the headers that it reads.
            await sizes.Estimate(spec);
            var inputs = await ProblemInputs.Fetch(spec, blobs);
            return IsSmall(inputs) ? inputs : null;
        }
        catch (Exception)
        {
            return null;
        }
    }

    private sealed record Reading(string Key, Task<ProblemInputs?> Inputs);
}
