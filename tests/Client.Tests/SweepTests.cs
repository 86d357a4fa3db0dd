using System.Text.Json;
using Microsoft.Data.Sqlite;
using Pnp.Grains;

namespace Pnp.Client.Tests;

public sealed class SweepTests : CommandTest
{
    [Fact]
    public async Task The_example_gains_3_dB_and_writes_its_files()
    {
        var run = (await Run("sweep", Repository.File("examples/quickstart.yaml"), "-o", "out")).Expect(0);

        var rows = Csv.Read(Files["out/results.csv"]).FindAll(row => row["method"] == "lbfgs");
        Assert.InRange(rows.Average(row => double.Parse(row["psnr"]) - double.Parse(row["input_psnr"])), 3, 20);
        Assert.Equal(
            rows.Average(row => double.Parse(row["psnr"])),
            double.Parse(Csv.Read(Files["out/summary.csv"])[0]["psnr_mean"]),
            1e-5
        );
        Assert.Contains("PSNR dB", run.Output);
        Assert.Contains("8/8 done", run.Errors);
        Assert.Equal(8, Directory.GetFiles(Files["out/images"]).Length);
        var sweep = JsonDocument.Parse(File.ReadAllText(Files["out/run.json"])).RootElement.GetProperty("sweep");
        Assert.Equal(
            ContentHash.Of(File.ReadAllBytes(Repository.File("examples/photos/astronaut.png"))),
            sweep.GetProperty("images")[0].GetProperty("hash").GetString()
        );
        Assert.Equal(
            ContentHash.Of(BuiltInModel.ForPaper.File),
            sweep.GetProperty("variants")[0].GetProperty("model").GetProperty("fileHash").GetString()
        );
    }

    [Theory]
    [InlineData((int)Signal.Kill, 137)]
    [InlineData((int)Signal.Interrupt, 130)]
    public async Task A_sweep_stopped_in_a_solve_resumes_from_its_checkpoint_bit_for_bit(int signal, int exitCode)
    {
        WritePhotos(1, 96);
        Files.Write(
            "s.yaml",
            "images: photos\nkernels: shake:1\nnoise: 3%\nmethods: { method: lbfgs, max-iterations: 150, stop: none }"
        );
        string[] Command(string output) =>
            ["sweep", "s.yaml", "-o", output, "--threads", "1", "--checkpoint-interval", "0.02"];
        using (var first = Start(Command("stopped")))
        {
            // More blobs than one checkpoint of this age has, so that one has been committed.
            await first.Until("a checkpoint is committed", () => CheckpointBlobs("stopped/.pnp") > 21);
            first.Send((Signal)signal);
            (await first.Finish()).Expect(exitCode);
        }

        (await Run(Command("stopped"))).Expect(0);
        (await Run(Command("undisturbed"))).Expect(0);

        var row = Assert.Single(Csv.Read(Files["stopped/results.csv"]));
        Assert.Equal("2", row["attempts"]);
        Assert.InRange(int.Parse(row["resumed_at"]), 1, 149);
        var expected = StoredOutput("undisturbed");
        var actual = StoredOutput("stopped");
        Assert.Equal(Npy.Write(expected.Result!), Npy.Write(actual.Result!));
        Assert.Equal(
            expected.Trace.Select(point => point with { Seconds = 0 }),
            actual.Trace.Select(point => point with { Seconds = 0 })
        );
        Assert.Equal(0, CheckpointBlobs("stopped/.pnp"));
    }

    [Fact]
    public async Task Only_new_or_changed_cells_are_computed()
    {
        WritePhotos(2, 24);
        var weights = ModelWeights.FromSafetensors(BuiltInModel.ForPaper.File);
        Files.Write("mine.safetensors", weights.ToSafetensors());
        async Task<List<string>> Timings(string noise)
        {
            Files.Write("s.yaml", $"images: photos\nkernels: box:3\nnoise: {noise}\nmodel: mine.safetensors");
            (await Run("sweep", "s.yaml", "-o", "out")).Expect(0);
            return Csv.Read(Files["out/results.csv"]).ConvertAll(row => $"{row["psnr"]} {row["seconds"]}");
        }

        var first = await Timings("5");
        var widened = await Timings("[10, 5]");
        Files.Write("photos/2.png", Samples.Png(24, 24, 9));
        var newImage = await Timings("5");
        weights.Tensors["tail"].Values[0] += 0.1f;
        Files.Write("mine.safetensors", weights.ToSafetensors());
        var newModel = await Timings("5");

        Assert.Equal(first, [widened[1], widened[3]]);
        Assert.Equal([true, false], first.Zip(newImage, (before, after) => before == after));
        Assert.Empty(newModel.Intersect(newImage));
        // Widening lost nothing. Each later sweep set its predecessor aside.
        Assert.Equal(2, Directory.GetDirectories(Files["out/earlier"]).Length);
        Assert.Equal(4, Csv.Read(Files["out/earlier/1/results.csv"]).Count);
    }

    [Fact]
    public async Task A_bad_image_or_a_diverging_run_fails_only_its_own_rows()
    {
        WritePhotos(1, 24);
        Files.Write("photos/10.png", "not an image");
        Files.Write("photos/2.PNG", Samples.Png(2, 2));
        Files.Write("photos/._1.png", "a resource fork");
        Files.Write("photos/Thumbs.db", "a stray file");
        Files.Write("s.yaml", "images: photos\nkernels: box:3\nnoise: 5\nmethods: [lbfgs, { method: pgd, lambda: 9 }]");

        var run = (await Run("sweep", "s.yaml", "-o", "out")).Expect(1);

        var rows = Csv.Read(Files["out/results.csv"]);
        Assert.Equal(["1.png", "2.PNG", "10.png"], rows.Select(row => row["image"]).Distinct());
        Assert.Equal(
            ["completed", "failed", "failed", "failed", "failed", "failed"],
            rows.Select(row => row["status"])
        );
        Assert.Equal(("diverged", "false"), (rows[1]["stop_reason"], rows[1]["step_condition"]));
        Assert.Contains("larger than the image", rows[2]["error"]);
        Assert.Contains("10.png: The file is not an image", run.Errors);
    }

    [Fact]
    public async Task A_bad_sweep_file_is_refused_before_anything_is_written()
    {
        Files.Write("s.yaml", "images: photos\nnoies: 5");

        var run = (await Run("sweep", "s.yaml", "-o", "out")).Expect(2);

        Assert.StartsWith("error: s.yaml, line 2: Unknown key 'noies'. Did you mean 'noise'?", run.Errors);
        Assert.False(Path.Exists(Files["out"]));
    }

    [Fact]
    public async Task A_job_that_keeps_killing_its_silo_fails_after_five_attempts()
    {
        WritePhotos(1, 64);
        Files.Write("s.yaml", "images: photos\nnoise: 5\nmethods: { method: pgd, max-iterations: 100000, stop: none }");
        for (var attempt = 1; attempt <= 5; attempt++)
        {
            using var child = Start("sweep", "s.yaml", "-o", "out", "--threads", "1", "--checkpoint-interval", "3600");
            await child.Until("the solve runs", () => StoredAttempts() == attempt);
        }

        var run = (await Run("sweep", "s.yaml", "-o", "out")).Expect(1);

        Assert.Contains("The silo died 5 times in a row", run.Errors);
    }

    private long StoredAttempts()
    {
        try
        {
            using var database = new SqliteConnection(
                $"Data Source={Files["out/.pnp/state.db"]};Mode=ReadOnly;Pooling=false"
            );
            database.Open();
            using var query = database.CreateCommand();
            query.CommandText = "SELECT json ->> '$.state.attempts' FROM state WHERE grain LIKE 'reconstruction/%'";
            return query.ExecuteScalar() as long? ?? 0;
        }
        catch (SqliteException)
        {
            return 0;
        }
    }

    private SolveOutput StoredOutput(string folder) =>
        SolveOutput.Decode(
            File.ReadAllBytes(
                Assert.Single(
                    Directory.GetFiles(Files[$"{folder}/.pnp/blobs/results"], "*", SearchOption.AllDirectories)
                )
            )
        );
}
