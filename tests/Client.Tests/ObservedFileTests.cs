using System.Text;
using Pnp.Grains;
using Pnp.Requests;

namespace Pnp.Client.Tests;

public sealed class ObservedFileTests : CommandTest
{
    public ObservedFileTests()
    {
        string[] images = ["shots/a_1", "shots/a_2", "shots/b_1", "sharp/a", "sharp/a_2", "sharp/b"];
        foreach (var (place, name) in images.Index())
        {
            Files.Write($"{name}.png", Samples.Png(40, 40, place));
        }

        Files.Write("psf/a.csv", "1,2,1");
        Files.Write("psf/b_1.png.kernel.csv", "1,1,1");
    }

    [Fact]
    public void Each_input_takes_the_truth_and_the_kernel_of_its_name()
    {
        var sweep = Read("images: sharp\nkernels: [psf, box:3]");

        var cells = Enumerable.Range(0, sweep.Count).Select(sweep.CellAt).ToList();
        Assert.Equal(
            ["psf/a.csv", "box:3", "psf/a.csv", "box:3", "psf/b_1.png.kernel.csv", "box:3"],
            cells.Select(cell => cell.Kernel.Name)
        );
        Assert.Equal([Hash("sharp/a"), Hash("sharp/a_2"), Hash("sharp/b")], sweep.Images.Select(image => image.Truth));
        Assert.False(sweep.SaveImages);
    }

    [Theory]
    [InlineData("kernels: box:3", "kernel=box:3")]
    [InlineData("kernels: auto\nnoise: auto", "kernel=auto")]
    [InlineData("kernels: psf\nmethods: {kernel: 'auto:9'}", "kernel=auto:9")]
    [InlineData("scale: 2\nnoise: 3\nresponse: srgb", "scale=2 noise=3 response=srgb")]
    public void A_cell_is_the_very_solve_that_restore_makes(string lines, string flags)
    {
        var options = flags.Split(' ').Select(flag => flag.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);
        var request = new RestoreRequest(options.GetValueOrDefault, "--", new(new LocalFiles(Files.Root)));

        var restoration = request.ForImage(new("a_1.png", "shots/a_1.png"));
        var sweep = Read(lines);

        Assert.Equal(Json.Text(restoration.SpecOf(restoration.CellAt(0))), Json.Text(sweep.SpecOf(sweep.CellAt(0))));
    }

    [Theory]
    [InlineData("p1/s_9.npy", "p1/s.png p2/s.png s.png", "p1/s.png")]
    [InlineData("noisy/S_1_2.PNG", "s.tif s_1.tif s_2.tif", "s_1.tif")]
    [InlineData("s_0.5.png", "s_0.png s.png", "s.png")]
    [InlineData("p2/s.png", "p1/s.png p2/t.png", "has no truth")]
    [InlineData("im10.png", "im1.png", "has no truth")]
    [InlineData("a_1.png", "a.png a.tif", "Both a.png and a.tif")]
    public void A_name_finds_its_nearest_namesake_or_is_refused(string input, string names, string expected)
    {
        var namesakes = new Namesakes(names.Split(' ').Select(name => new FoundImage(name, name)), "truth");

        if (names.Split(' ').Contains(expected))
        {
            Assert.Equal(expected, namesakes.Of(input).Name);
        }
        else
        {
            Assert.Contains(expected, Assert.Throws<InputException>(() => namesakes.Of(input)).Message);
        }
    }

    [Theory]
    [InlineData("crop: 8", "line 2 (crop): This is for a simulation")]
    [InlineData("seed: 1", "line 2 (seed): This is for a simulation")]
    [InlineData("mask: random:0.5", "line 2 (mask): This is for a simulation")]
    [InlineData("border: 2", "line 2 (border): There is no truth")]
    [InlineData("images: shots", "line 2 (images): These files are all under 'observed' too")]
    [InlineData("images: sharp/a*", "line 2 (images): b_1.png has no truth. Add a file named b_1.* or b.*")]
    [InlineData("kernels: psf\npairing: cycle", "line 3 (pairing): The files in psf are matched by name")]
    [InlineData("kernels: box:3\npairing: name", "line 3 (pairing): There are no files to match")]
    [InlineData("kernels: [psf/a.csv, sharp/a_2.png]\npairing: name", "(kernels): b_1.png has no kernel file")]
    [InlineData("scale: [1, 2]", "The sweep has no 'kernels'")]
    public void A_mistake_is_named_with_its_line(string lines, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Read(lines)).Message);

    private string Hash(string image) => ContentHash.Of(File.ReadAllBytes(Files[$"{image}.png"]));

    private SweepDefinition Read(string lines) =>
        SweepFile.Read("s.yaml", Encoding.UTF8.GetBytes($"observed: shots\n{lines}"), new(new LocalFiles(Files.Root)));
}
