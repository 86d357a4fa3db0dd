using System.Net;

namespace Pnp.Client.Tests;

/// <summary>What an operator sees of one server: the log, the traces, a full disk and a deleted folder.</summary>
public sealed class ServerFaultTests : ApiTest
{
    private static readonly byte[] Photo = Samples.Png(24, 24, 1);

    [Fact]
    public async Task A_server_shows_its_work_and_its_faults()
    {
        await using var disk = await SmallDisk.Mount(megabytes: 48);
        using var traces = new TraceReceiver();
        var folder = disk["store"];
        var added = (await Run("tenant", "add", "lab", "--iterations", "100000", "--storage", folder)).Expect(0);
        Assert.Contains($"warning: Made a new store in {folder}.", added.Errors);
        using var silo = Serve(folder, traces);
        using var user = new ApiUser((await silo.Ready()).State!.Url!, added.Output.Trim());

        var finished = (await user.Restore(Photo, Quick)).Expect(202).Id;
        await user.Finish(finished);
        await CheckLog(silo, finished);
        await CheckTrace(traces, finished);
        await CheckFullDisk(disk, user, finished);

        Directory.Move(folder, disk["elsewhere"]);
        var ended = (await silo.Process.Finish()).Expect(1);
        Assert.Contains($"error: The storage folder {folder} has been deleted or moved.", ended.Errors);
        Assert.DoesNotContain("   at ", ended.Errors);
    }

    private static SiloProcess Serve(string folder, TraceReceiver traces)
    {
        var environment = new Dictionary<string, string>
        {
            ["OTEL_EXPORTER_OTLP_ENDPOINT"] = traces.Url,
            ["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf",
            ["OTEL_BSP_SCHEDULE_DELAY"] = "100",
            ["NO_PROXY"] = "127.0.0.1",
        };
        string[] flags =
        [
            "--urls",
            "http://127.0.0.1:0",
            "--slots",
            "2",
            "--threads",
            "1",
            "--checkpoint-interval",
            "0.1",
        ];
        return new("server", new(Cli.Program, ["serve", "--storage", folder, .. flags], environment: environment));
    }

    private static async Task CheckLog(SiloProcess silo, string job)
    {
        await silo.Process.Until("the end is logged", () => silo.Log.Any(entry => entry.Says(" is Completed")));
        var lines = silo.Process.Output.Split('\n');
        var start = lines.TakeWhile(line => !line.Contains(" is ready ")).ToList();
        Assert.DoesNotContain(start, line => line.Contains("\"LogLevel\":\"Warning\""));
        var aboutJob = lines
            .Where(line => line.Contains("ReconstructionGrain") || line.Contains("SweepGrain"))
            .ToList();
        Assert.InRange(aboutJob.Count, 4, 100);
        Assert.All(aboutJob, line => Assert.Matches($"\"Tenant\":\"lab-[0-9a-f]+\",\"Job\":\"{job}\"", line));
    }

    private static async Task CheckTrace(TraceReceiver traces, string job)
    {
        await Eventually.True("the solve's span arrives", () => traces.Spans.Any(span => span.Name == "solve"));
        var solve = traces.Spans.Single(span => span.Name == "solve");
        await Eventually.True("the request's span arrives", () =>
            traces.Spans.Any(span => span.Trace == solve.Trace && span.Parent == "")
        );
        var trace = traces.Spans.Where(span => span.Trace == solve.Trace).ToList();
        var sweep = trace.Single(span => span.Id == solve.Parent);
        var request = trace.Single(span => span.Id == sweep.Parent);

        Assert.Equal("sweep start", sweep.Name);
        Assert.StartsWith("POST /v1/restorations", request.Name);
        Assert.Equal(request.Id, trace.Single(span => span.Name == "tenant Submit").Parent);
        Assert.Equal(sweep.Id, trace.First(span => span.Name == "queue").Parent);
        Assert.Contains($"pnp.job={job}", solve.Tags);
        Assert.Contains(request.Tags, tag => tag.StartsWith("pnp.tenant=lab-", StringComparison.Ordinal));
    }

    private static async Task CheckFullDisk(SmallDisk disk, ApiUser user, string finished)
    {
        var endless = (await user.Restore(Photo, Endless)).Expect(202).Id;
        var route = $"/v1/restorations/{endless}";
        await user.Until(route, job => (string?)job["status"] == "running");

        disk.Fill();

        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await user.Get("/readyz")).Status);
        (await user.Get("/healthz")).Expect(200);
        (await user.Restore(Photo, "kernel=box:5")).Expect(507, "disk is full");
        (await user.Send(HttpMethod.Delete, $"/v1/restorations/{finished}")).Expect(204);
        await user.Until($"/v1/sweeps/{endless}", job => job.ToJsonString().Contains("disk is full"));

        disk.Free();

        await Eventually.True("it is ready", async () => (await user.Get("/readyz")).Status == HttpStatusCode.OK);
        await user.Until($"/v1/sweeps/{endless}", job => !job.ToJsonString().Contains("disk is full"));
        (await user.Send(HttpMethod.Delete, route)).Expect(204);
    }
}
