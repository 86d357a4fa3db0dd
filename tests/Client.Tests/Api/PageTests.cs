using Pnp.Restoration;
using PuppeteerSharp;
using PuppeteerSharp.Input;

namespace Pnp.Client.Tests;

/// <summary>With <c>PNP_SCREENSHOTS</c> set to a folder, each view is saved there, wide and light, and narrow and dark.</summary>
public sealed class PageTests : ApiTest
{
    private const string Hostile = "<img src=x onerror=alert(1)> é'&amp;";

    private readonly List<string> faults = [];
    private IPage page = null!;

    [Fact]
    public async Task The_whole_flow_works_and_names_stay_text()
    {
        await using var browser = await Chromium.Launch();
        await Server.Start();
        var user = await Server.AddTenant("lab", "--iterations", "100000");
        await Open(browser);

        await page.Keyboard.TypeAsync("pnp_lab_wrong\n");
        await Shows("#problem", "This key is not valid");
        await Look("sign-in");
        await Fill("#key", user.Key!);
        await page.Keyboard.PressAsync(Key.Enter);
        await Shows("#kernel-size", "15 × 15");

        await RestoreAndCompare(user);
        await WatchAndCancel();
        await Inpaint();
        await ListAndReport(user);

        await page.ClickAsync("nav [href='#usage']");
        await Shows("#meters", "of 10 GB");
        await Look("usage");
        await Server.Tenant("rotate-key", "lab");
        await Until("!document.querySelector('#sign-in').hidden && sessionStorage.length === 0");
        Assert.Empty(faults);
    }

    private async Task Open(IBrowser browser)
    {
        page = await browser.NewPageAsync();
        page.DefaultTimeout = (int)Eventually.Limit.TotalMilliseconds;
        page.PageError += (_, error) => faults.Add(error.Message);
        page.Console += (_, line) =>
            faults.AddRange(
                line.Message.Text.Contains("Content Security Policy", StringComparison.Ordinal)
                    ? [line.Message.Text]
                    : []
            );
        page.Request += (_, sent) =>
            faults.AddRange(
                sent.Request.Url.Contains(Server.Url, StringComparison.Ordinal)
                || sent.Request.Url.StartsWith("data:", StringComparison.Ordinal)
                    ? []
                    : [sent.Request.Url]
            );
        page.Dialog += (_, shown) =>
        {
            faults.AddRange(shown.Dialog.DialogType == DialogType.Confirm ? [] : [shown.Dialog.Message]);
            _ = shown.Dialog.Accept();
        };
        await page.Client.SendAsync(
            "Browser.setDownloadBehavior",
            new { behavior = "allow", downloadPath = Directory.CreateDirectory(Files["saved"]).FullName }
        );
        await page.GoToAsync(Server.Url);
    }

    private async Task RestoreAndCompare(ApiUser user)
    {
        TorchRuntime.UseThreads(1);
        var kernel = SyntheticKernels.Line(9, 30);
        var blurred = ImageFile.Write(
            new(Simulator.Simulate(Samples.Photo(200, 256), new Blur(kernel), 2, new(1)).Measurement.Values),
            ImageFormat.Png
        );
        await page.ClickAsync("#start");
        await Shows("#problem", "Choose an image first");
        await page.EvaluateFunctionAsync(
            """
            (data, name) => {
              const dataTransfer = new DataTransfer();
              dataTransfer.items.add(new File([Uint8Array.from(atob(data), letter => letter.charCodeAt(0))], name));
              document.querySelector('#drop').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
            }
            """,
            Convert.ToBase64String(blurred),
            $"{Hostile}.png"
        );
        await Shows("#image-name", Hostile);
        await page.SelectAsync("#shape", "file");
        await Choose("#kernel-file", Files.Write($"{Hostile}.txt", "0 0\n0 0"));
        await Shows("#problem", $"{Hostile}.txt: The kernel's values sum to zero");
        await Choose(
            "#kernel-file",
            Files.Write(
                "kernel.csv",
                string.Join('\n', kernel.Weights.Chunk(kernel.Width).Select(row => string.Join(',', row)))
            )
        );
        await Until("document.querySelector('#kernel').naturalWidth > 0 && !document.querySelector('#kernel').hidden");
        await Look("restore");

        await Press("#start", Key.Enter);
        await Until("!document.querySelector('#divider').hidden && document.querySelector('#after').naturalWidth > 0");
        await Shows("#job-name", Hostile);
        await Press("#slider", Key.ArrowLeft);
        await Until("getComputedStyle(document.querySelector('#after')).clipPath.includes('49%')");
        await Look("result");
        await Press("#download", Key.Enter);
        await Eventually.True("the result is saved", () =>
            Directory.GetFiles(Files["saved"], "*-restored.png").Length == 1
        );
        Assert.Equal(
            (await user.Get($"/v1/restorations/{page.Url.Split('/')[^1]}/result")).Body,
            File.ReadAllBytes(Directory.GetFiles(Files["saved"], "*.png")[0])
        );
    }

    private async Task WatchAndCancel()
    {
        await page.ClickAsync("#job a.button");
        await page.ClickAsync("summary");
        await Fill("[name=max-iterations]", "100000");
        // The page offers no way to switch the stopping rule off.
        await page.EvaluateExpressionAsync(
            "document.querySelector('details').append(Object.assign(document.createElement('input'), { name: 'stop', value: 'none', hidden: true }))"
        );
        await page.ClickAsync("#start");
        await Shows("#job-status", "Running");
        await Until(
            $"document.querySelector('polyline').points.length > {await page.EvaluateExpressionAsync<int>("document.querySelector('polyline').points.length") + 5}"
        );
        await Look("running");
        await page.ClickAsync("#cancel");
        await Shows("#job-status", "Cancelled");
    }

    private async Task Inpaint()
    {
        await page.ClickAsync("nav [href='#restore']");
        await Fill("[name=max-iterations]", "5");
        await Press("[value=deblur]", Key.ArrowLeft);
        await Choose("#image", Files.Write("holes.tif", ImageFile.Write(new(Samples.Photo(24, 24)), ImageFormat.Tiff)));
        await Choose(
            "#mask",
            Files.Write(
                "mask.npy",
                Npy.Write(new(24, 24, 1, [.. Enumerable.Range(0, 24 * 24).Select(at => (float)(at % 5))]))
            )
        );
        await page.ClickAsync("#start");
        await Shows("#job-status", "Completed");
        await Until("document.querySelector('#after').naturalWidth === 24");
    }

    private async Task ListAndReport(ApiUser user)
    {
        var sweep =
            $"{{images: {await user.Upload(Samples.Png(48, 48))}, kernels: 'box:3', noise: [3, 9], methods: {{name: \"{Hostile}\", stop: none, max-iterations: ";
        await user.Finish(
            (await user.Post($"/v1/sweeps?title={Uri.EscapeDataString(Hostile)}", new StringContent(sweep + "5}}")))
                .Expect(202)
                .Id
        );
        (await user.Sweep(sweep + "100000}}")).Expect(202);
        await page.ClickAsync("nav [href='#jobs']");
        await Shows("#job-list li", "Running · 0 of 2");
        await Look("jobs");
        await Press("#job-list [aria-label^=Cancel]", Key.Enter);
        await Shows("#job-list li", "Cancelled");
        await Press("#job-list [aria-label^=Delete]", Key.Enter);
        await Shows("#job-list li", Hostile);
        await page.ClickAsync("#job-list a");
        await Until("document.querySelector('iframe').srcdoc.includes('&lt;img src=x')");
        await Look("report");
    }

    private Task<IJSHandle> Until(string expression) =>
        page.WaitForExpressionAsync(expression, new() { PollingInterval = 50 });

    private Task Shows(string selector, string words) =>
        Eventually.True($"{selector} shows '{words}'", () =>
            page.EvaluateFunctionAsync<bool>(
                "(selector, words) => document.querySelector(selector)?.checkVisibility() === true && document.querySelector(selector).innerText.includes(words)",
                selector,
                words
            )
        );

    private async Task Choose(string selector, string path) =>
        await (await page.QuerySelectorAsync(selector)).UploadFileAsync(path);

    private async Task Press(string selector, Key key)
    {
        await page.WaitForSelectorAsync($"section:not([hidden]) {selector}");
        await page.FocusAsync(selector);
        await page.Keyboard.PressAsync(key);
    }

    private async Task Fill(string selector, string text)
    {
        await page.WaitForSelectorAsync(selector, new() { Visible = true });
        await page.EvaluateFunctionAsync("selector => document.querySelector(selector).select()", selector);
        await page.TypeAsync(selector, text);
    }

    private async Task Look(string view)
    {
        Assert.Equal(0, await page.EvaluateExpressionAsync<int>("document.querySelectorAll('[onerror]').length"));
        foreach (
            var (width, scheme, paper) in new[]
            {
                (360, "dark", "rgb(20, 22, 30)"),
                (1200, "light", "rgb(246, 247, 250)"),
            }
        )
        {
            await page.SetViewportAsync(new() { Width = width, Height = 720 });
            await page.EmulateMediaFeaturesAsync([
                new() { MediaFeature = MediaFeature.PrefersColorScheme, Value = scheme },
            ]);
            Assert.InRange(await page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth"), 0, width);
            Assert.Equal(
                paper,
                await page.EvaluateExpressionAsync<string>("getComputedStyle(document.body).backgroundColor")
            );
            if (Environment.GetEnvironmentVariable("PNP_SCREENSHOTS") is { } folder)
            {
                await page.ScreenshotAsync(Path.Combine(folder, $"{view}-{scheme}.png"), new() { FullPage = true });
            }
        }
    }
}
