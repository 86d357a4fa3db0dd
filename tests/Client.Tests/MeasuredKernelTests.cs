namespace Pnp.Client.Tests;

public sealed class MeasuredKernelTests : CommandTest
{
    public MeasuredKernelTests()
    {
        var bead = SyntheticKernels.Gaussian(1);
        var raised = Kernel.Tabulate(21, 21, (row, column) => 0.01 + bead.At(row - 6, column - 6));
        Files.Write("psf.tif", KernelWriter.Write(raised, ".tif"));
        WritePhotos(1, 40);
    }

    [Fact]
    public async Task A_folder_says_what_it_did_to_the_kernel_and_which_pictures_it_skipped()
    {
        Files.Write("photos/phone.HEIC", "not read");
        Files.Write("photos/scan", Samples.Png(16, 16));
        Files.Write("photos/notes.txt", "no picture");

        var run = (await Run("restore", "photos", "--kernel", "psf.tif", "--json", "-o", "out")).Expect(0);

        Assert.Contains("Took a background", run.Output);
        Assert.Matches(@"Skipped photos.phone\.HEIC, photos.scan\. ", run.Errors);
    }

    [Fact]
    public async Task A_sweep_can_hold_a_kernel_both_cleaned_and_not()
    {
        Files.Write(
            "sweep.yaml",
            "images: photos\nkernels: [psf.tif, box:3]\nkernel-cleanup: [auto, none]\nnoise: 2\nmethods: gs-lbfgs"
        );

        (await Run("sweep", "sweep.yaml", "-o", "out")).Expect(0);

        var rows = Csv.Read(Files["out/results.csv"]);
        Assert.Equal(["psf.tif", "psf.tif (uncleaned)", "box:3"], rows.Select(row => row["kernel"]));
        Assert.InRange(double.Parse(rows[0]["input_psnr"]) - double.Parse(rows[1]["input_psnr"]), 2, 30);
    }
}
