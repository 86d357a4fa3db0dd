namespace Pnp.Client.Tests;

/// <summary>A command whose disk is really full or read-only.</summary>
public sealed class DiskTests : CommandTest
{
    [Fact]
    public async Task A_sweep_ends_with_the_cause_and_finishes_once_its_disk_is_mended()
    {
        await using var disk = await SmallDisk.Mount(megabytes: 32);
        WritePhotos(count: 2, side: 24);
        Files.Write(
            "sweep.yaml",
            "{images: photos, kernels: 'box:3', noise: 5, methods: {method: pgd, stop: none, max-iterations: 600}}"
        );
        string[] command =
        [
            "sweep",
            "sweep.yaml",
            "-o",
            disk["out"],
            "--slots",
            "1",
            "--threads",
            "1",
            "--checkpoint-interval",
            "0.01",
        ];

        using (var running = Start(command))
        {
            await running.Until("a checkpoint is stored", () => Directory.Exists(disk["out/.pnp/blobs/checkpoints"]));
            running.Send(Signal.Freeze);
            disk.Fill();
            running.Send(Signal.Continue);
            // The solve frees its older checkpoints, so the disk is kept full.
            await Eventually.True("the command ends", () =>
            {
                disk.Fill();
                return running.HasExited;
            });
            ExpectCause(await running.Finish(), "Free some space");
        }

        ExpectCause(await Run(command), "space");

        disk.Free();
        await disk.SetReadOnly(true);
        ExpectCause(await Run(command), "Read-only file system");

        await disk.SetReadOnly(false);
        (await Run(command)).Expect(0);
        Assert.Equal(["completed", "completed"], Csv.Read(disk["out/results.csv"]).Select(row => row["status"]));
    }

    private static void ExpectCause(Finished finished, string cause)
    {
        Assert.Contains(cause, finished.Expect(1).Errors);
        Assert.DoesNotContain("   at ", finished.Errors);
    }
}
