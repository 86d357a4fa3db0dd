using Pnp.Restoration;

namespace Pnp.Client.Tests;

internal static class Shots
{
    /// <summary>A grey PNG that is small, yet large enough for its kernel to be found.</summary>
    public static byte[] Blurred(Kernel kernel)
    {
        var shot = Simulator.Simulate(Samples.Grey(Samples.Photo(128, 128)), new Blur(kernel), 1, new(1));
        return ImageFile.Write(new(shot.Measurement.Values), ImageFormat.Png);
    }
}
