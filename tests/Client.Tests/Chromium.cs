using PuppeteerSharp;

namespace Pnp.Client.Tests;

internal static class Chromium
{
    /// <summary>A browser that can reach nothing but loopback.</summary>
    public static Task<IBrowser> Launch() =>
        Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = Repository.Tool("chromium", "chromium-browser", "google-chrome"),
                Timeout = (int)Eventually.Limit.TotalMilliseconds,
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--disable-component-update",
                    "--no-proxy-server",
                    "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                ],
            }
        );
}
