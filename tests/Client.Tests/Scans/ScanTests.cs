namespace Pnp.Client.Tests;

/// <summary>MRI and CT, on files that NumPy and scikit-image make and judge.</summary>
public sealed class ScanTests : ApiTest
{
    [Fact]
    public async Task Results_are_in_the_scans_units_and_beat_the_plain_reconstructions()
    {
        await Script("make");
        async Task Restore(string name, params string[] flags) =>
            (await Run(["restore", $"{name}.npy", "-o", $"{name}-out.npy", .. flags])).Expect(0);

        await Restore("real", "--operator", "mri", "--sampling", "sampling.png");
        await Restore("two", "--operator", "mri", "--sampling", "sampling.png", "--coils", "coils.npy");
        await Restore("sinogram", "--operator", "ct", "--angles", "angles.txt");

        await Script("check");
    }

    [Fact]
    public async Task A_sweep_has_a_row_and_a_picture_for_each_operator()
    {
        await Script("make");
        Files.Write(
            "sweep.yaml",
            """
            images: phantom.png
            operator: [mri, ct]
            sampling: sampling.png
            complex: [false, true]
            angles: [12, angles.txt]
            noise: 0
            save-images: true
            methods: [{ method: gs-lbfgs, max-iterations: 12 }]
            """
        );

        (await Run("sweep", "sweep.yaml", "-o", "out")).Expect(0);

        var rows = Csv.Read(Files["out/results.csv"]);
        Assert.Equal(
            ["sampling.png", "sampling.png, complex", "12 views", "angles.txt"],
            rows.Select(row => row["kernel"])
        );
        Assert.All(rows, row => Assert.InRange(double.Parse(row["psnr"]) - double.Parse(row["input_psnr"]), 1, 40));
        Assert.Equal(4, Directory.GetFiles(Files["out/images"], "*.png").Length);
    }

    [Fact]
    public async Task The_API_takes_an_operators_files_and_offers_them_again()
    {
        await Script("make");
        await Server.Start();
        var user = await Server.AddTenant("lab");
        byte[] Bytes(string name) => File.ReadAllBytes(Files[name]);
        async Task<(string Id, byte[] Result)> Restore(string sampling, string coils)
        {
            string[] fields = ["operator=mri", $"sampling={sampling}", $"coils={coils}", "max-iterations=6"];
            var id = (await user.Restore(Bytes("two.npy"), fields)).Expect(202).Id;
            await user.Finish(id);
            return (id, (await user.Get($"/v1/restorations/{id}/result")).Expect(200).Body);
        }

        var first = await Restore(await user.Upload(Bytes("sampling.png")), await user.Upload(Bytes("coils.npy")));
        var again = await Restore($"restorations/{first.Id}/sampling", $"restorations/{first.Id}/coils");
        var preview = (await user.Get($"/v1/restorations/{first.Id}/result?preview=true")).Expect(200).Body;

        Assert.True(ImageFile.Read(first.Result).IsComplex);
        Assert.Equal(first.Result, again.Result);
        Assert.Equal(64, ImageFile.Read(preview).Width);
    }

    private async Task Script(string verb)
    {
        var python = await Repository.Python("skimage, PIL");
        using var script = new Child(python, [Repository.File("tests/Client.Tests/Scans/scans.py"), verb], Files.Root);
        (await script.Finish()).Expect(0);
    }
}
