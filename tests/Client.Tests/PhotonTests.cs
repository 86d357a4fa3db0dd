namespace Pnp.Client.Tests;

public sealed class PhotonTests : CommandTest
{
    [Fact]
    public async Task A_sweep_simulates_each_count_and_can_hide_it_from_a_method()
    {
        WritePhotos(1, 72);
        Files.Write(
            "sweep.yaml",
            """
            images: photos
            kernels: line:9,30
            noise: 0
            photons: [20, 200]
            methods: [gs-lbfgs, { method: gs-lbfgs, name: unaware, photons: none }]
            """
        );

        (await Run("sweep", "sweep.yaml", "-o", "out")).Expect(0);

        var rows = Csv.Read(Files["out/results.csv"]);
        Assert.Equal(["20", "200", "20", "200"], rows.Select(row => row["photons"]));
        Assert.Equal(rows[0]["input_psnr"], rows[2]["input_psnr"]);
        Assert.InRange(double.Parse(rows[1]["psnr"]) - double.Parse(rows[0]["psnr"]), 1, 10);
        Assert.All(rows, row => Assert.InRange(double.Parse(row["psnr"]) - double.Parse(row["input_psnr"]), 3, 20));
    }
}
