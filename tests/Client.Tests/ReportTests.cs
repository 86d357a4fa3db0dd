namespace Pnp.Client.Tests;

public sealed class ReportTests : CommandTest
{
    private const string Markup = "<img src=x onerror=alert(1)>";

    [Fact]
    public async Task The_report_renders_at_any_width_and_names_stay_text()
    {
        await using var browser = await Chromium.Launch();
        Files.Write("photos/<b>.png", Samples.Png(48, 48));
        Files.Write("photos/=1+1.png", Samples.Png(48, 48, 1));
        Files.Write("photos/<i>broken.png", "no image");
        Files.Write(
            "s.yaml",
            $$"""
            images: photos
            kernels: box:3
            noise: [2.55, 7.65, 12.75]
            methods: [lbfgs, { method: pgd, name: "{{Markup}}", max-iterations: [3, 9] }]
            """
        );
        (await Run("sweep", "s.yaml", "-o", "out")).Expect(1);
        var page = await browser.NewPageAsync();
        List<string> requests = [];
        page.Request += (_, sent) => requests.Add(sent.Request.Url);
        Task<T> Ask<T>(string expression) => page.EvaluateExpressionAsync<T>(expression);
        Task<string[]> Texts(string selector) =>
            Ask<string[]>($"[...document.querySelectorAll('{selector}')].map(node => node.textContent)");

        await page.GoToAsync(new Uri(Files["out/report.html"]).AbsoluteUri);
        await Ask<object>("document.querySelectorAll('details').forEach(node => node.open = true)");

        Assert.Equal(
            [
                "Results",
                "Failures",
                "Best parameters",
                "Parameters",
                "Speed",
                "Gallery",
                "Convergence",
                "Guarantees",
                "Setup",
            ],
            await Texts("h2")
        );
        Assert.Equal(["<b>.png", "=1+1.png"], await Texts("#gallery h3"));
        Assert.Equal("<i>broken.png", (await Texts("#failures td"))[0]);
        var cells = await Texts("#results td");
        Assert.Equal(
            ($"{double.Parse(Csv.Read(Files["out/summary.csv"])[1]["psnr_mean"]):F2}†", $"{Markup} max-iterations=3"),
            (cells[2], cells[5])
        );
        Assert.Equal(0, await Ask<int>("document.querySelectorAll('b, script, [onerror], td i').length"));
        Assert.Equal(
            Directory.GetFiles(Files["out/figures"]).Length + 10,
            await Ask<int>("[...document.images].filter(image => image.naturalWidth > 0).length")
        );
        Assert.Single(requests, url => !url.StartsWith("data:", StringComparison.Ordinal));
        foreach (var width in new[] { 1280, 360 })
        {
            await page.SetViewportAsync(new() { Width = width, Height = 800 });
            Assert.InRange(await Ask<int>("document.documentElement.scrollWidth"), 0, width);
        }

        Assert.Contains(Csv.Read(Files["out/results.csv"]), row => row["image"] == "'=1+1.png");
    }
}
