using System.Text.Json.Nodes;
using Pnp.Restoration;

namespace Pnp.Client.Tests;

public sealed class LargePictureTests : CommandTest
{
    [Fact]
    public async Task A_large_picture_is_restored_in_blocks_through_a_kill()
    {
        TorchRuntime.UseThreads(1);
        var small = Samples.Grey(Samples.Photo(155, 155));
        Files.Write("in.png", ImageFile.Write(new(small), ImageFormat.Png));
        string[] command =
            "restore in.png --scale 8 --max-iterations 2 --checkpoint-interval 0.1 --json -o out.npy".Split(' ');
        using (var killed = Start(command))
        {
            var state = Path.GetFileName(OutputPath.StateBeside(Files["out.npy"]));
            await killed.Until("a checkpoint is stored", () => CheckpointBlobs(state) > 5);
            killed.Send(Signal.Kill);
            (await killed.Finish()).Expect(137);
        }

        var report = JsonNode.Parse((await Run(command)).Expect(0).Output)!;

        Assert.Contains("9 overlapping blocks", report["notes"]!.ToJsonString());
        Assert.Equal((2, 2), ((int)report["iterations"]!, report["trace"]!.AsArray().Count));
        var result = InputFile.ReadImage(Files["out.npy"]);
        var interpolated = small.Enlarged(8);
        Assert.InRange(
            result.Pixels.Zip(interpolated.Pixels, (one, other) => Math.Abs(one - other)).Average(),
            0,
            0.03
        );
    }
}
