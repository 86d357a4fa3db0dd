using System.Runtime.InteropServices;

namespace Pnp.Shell;

/// <summary>
/// The first Ctrl-C or SIGTERM asks for a checkpoint and an orderly exit. A later one ends the process at once, which
/// is safe too.
/// </summary>
internal sealed class Interruption : IDisposable
{
    /// <summary>Launchers such as <c>dotnet run</c> pass on a signal that the terminal has already sent us.</summary>
    private const long EchoMilliseconds = 500;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignal;

    public Interruption() =>
        registrations = [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
        ];

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        Array.ForEach(registrations, registration => registration.Dispose());
        source.Dispose();
    }

    private void Handle(PosixSignalContext context)
    {
        Interlocked.CompareExchange(ref firstSignal, Environment.TickCount64, 0);
        context.Cancel = Environment.TickCount64 - firstSignal < EchoMilliseconds;
        _ = source.CancelAsync();
    }
}
