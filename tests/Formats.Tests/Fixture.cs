namespace Pnp.Formats.Tests;

internal static class Fixture
{
    /// <summary>A file of our own or, where the name has a folder, one from <c>../shared</c>.</summary>
    public static byte[] Bytes(string name) =>
        name.Contains('/')
            ? Repository.SharedBytes(name)
            : File.ReadAllBytes(Repository.File($"tests/Formats.Tests/Fixtures/{name}"));

    public static void AssertKernel(Kernel kernel, int height, params double[] proportions)
    {
        Assert.Equal((height, proportions.Length / height), (kernel.Height, kernel.Width));
        Assert.All(proportions, (value, at) => Assert.Equal(value / proportions.Sum(), kernel.Weights[at], 1e-7));
    }

    public static void AssertRefused(string words, Func<object> read) =>
        Assert.Contains(words, Assert.Throws<InputException>(read).Message);
}
