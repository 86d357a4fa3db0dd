using System.Diagnostics;

namespace Pnp.Grains;

/// <summary>Tells a person why a command waits: at once, and then now and again.</summary>
internal sealed class WaitNotice(Action<string> say)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(15);

    private readonly Stopwatch sinceSaid = new();
    private readonly Lock gate = new();

    public void Give(string reason)
    {
        lock (gate)
        {
            if (sinceSaid.IsRunning && sinceSaid.Elapsed < Interval)
            {
                return;
            }

            sinceSaid.Restart();
        }

        say($"{reason}. Still trying.");
    }
}
