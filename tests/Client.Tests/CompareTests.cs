using System.Text.Json;

namespace Pnp.Client.Tests;

public sealed class CompareTests : CommandTest
{
    private const string FirstRelease = """
        image,kernel,scale,noise,method,name,parameters,status,input_psnr,psnr,psnr_y,ssim,iterations,evaluations,seconds,stop_reason,attempts,silo,error,step_condition,monotone,resumed_at
        1.png,"line:5,30",1,5,lbfgs,lbfgs,,completed,20,25,26,0.8,9,20,0.1,envelope,1,embedded,,true,true,
        2.png,"line:5,30",1,5,lbfgs,lbfgs,,completed,20,27,28,0.8,9,20,0.1,envelope,1,embedded,,true,true,
        3.png,"line:5,30",1,5,lbfgs,lbfgs,,failed,,,,,,,,,1,embedded,It broke.,,,
        """;

    [Fact]
    public async Task A_sweep_is_held_against_a_folder_of_the_first_release()
    {
        WritePhotos(2, 16);
        Files.Write("old/results.csv", FirstRelease);
        Files.Write("s.yaml", "images: photos\nkernels: line:5,30\nnoise: 5\nmethods: { max-iterations: 2 }");
        (await Run("sweep", "s.yaml", "-o", "new")).Expect(0);
        var change = Csv.Read(Files["new/results.csv"]).Average(row => double.Parse(row["psnr"])) - 26;

        var table = (await Run("compare", "old", "new")).Expect(0);
        var json = (await Run("compare", "old", "new/results.csv", "--json")).Expect(0);

        Assert.Contains("lbfgs → lbfgs max-iterations=2", table.Output);
        Assert.Contains($"{change:F3}", table.Output);
        Assert.Contains("1 row(s) of A could not be paired: they failed", table.Errors);
        Assert.Contains("In 2 pair(s) the inputs differ", table.Errors);
        using var parsed = JsonDocument.Parse(json.Output);
        Assert.Equal(change, parsed.RootElement.GetProperty("psnr").GetProperty("mean").GetDouble(), 1e-9);
    }

    [Theory]
    [InlineData("input_psnr", "other", "has no column 'input_psnr'")]
    [InlineData(",27,", ",\"27,5\",", "line 3 (psnr): '27,5' is not a number")]
    [InlineData(",failed,,,,,,,,,1,embedded,It broke.,,,", "", "line 4: This is not a whole row")]
    [InlineData(".png", ".jpg", "No rows could be paired")]
    public async Task A_table_that_cannot_be_compared_is_refused(string old, string edited, string complaint)
    {
        Files.Write("a/results.csv", FirstRelease);
        Files.Write("b/results.csv", FirstRelease.Replace(old, edited));

        Assert.Contains(complaint, (await Run("compare", "a", "b")).Expect(2).Errors);
    }
}
