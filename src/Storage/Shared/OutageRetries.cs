using System.Diagnostics;
using Pnp.Grains;

namespace Pnp.Storage;

/// <summary>
/// Repeats a request to a server through an outage. It turns the driver's errors into those of files, which
/// <see cref="Diagnosis"/> knows and which can travel between silos.
/// </summary>
/// <param name="translate">Gives null for an error that is not the driver's.</param>
/// <param name="patient">Whether to ride out an outage of about a minute, or to fail at once.</param>
internal sealed class OutageRetries(Func<Exception, IOException?> translate, bool patient, WaitNotice? notice)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    /// <param name="request">Must be safe to repeat after its answer was lost.</param>
    public Task<T> Run<T>(Func<Task<T>> request, CancellationToken cancellation = default)
    {
        var clock = Stopwatch.StartNew();
        return Retries.Run(
            Attempt,
            error => patient && error is IOException && Diagnosis.Passes(error) && clock.Elapsed < Patience,
            error => notice?.Give(Diagnosis.Of(error).Cause),
            cancellation: cancellation
        );

        async Task<T> Attempt()
        {
            try
            {
                return await request();
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested && translate(error) is { } fault)
            {
                throw fault;
            }
        }
    }
}
