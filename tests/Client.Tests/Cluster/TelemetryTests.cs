using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Pnp.Client.Tests;

public sealed partial class TelemetryTests : ClusterTest
{
    [Fact]
    public async Task Prometheus_agrees_with_the_results_and_knows_every_metric_that_we_query()
    {
        var program = Repository.Tool("prometheus");
        var port = Azurite.FreePorts(1)[0];
        string[] flags = ["--slots", "1", "--checkpoint-interval", "0.02", "--metrics-urls", "http://127.0.0.1:0"];
        var silos = await Task.WhenAll(Cluster.Add(flags).Ready(), Cluster.Add(flags).Ready());
        var configuration = Files.Write(
            "prometheus.yaml",
            $$"""
            scrape_configs:
              - job_name: pnp
                scrape_interval: 1s
                static_configs: [{ targets: [{{string.Join(
                ", ",
                silos.Select(silo => $"'{new Uri(silo.State!.MetricsUrl!).Authority}'")
            )}}] }]
            """
        );
        using var prometheus = new Child(
            program,
            [
                $"--config.file={configuration}",
                $"--storage.tsdb.path={Files["tsdb"]}",
                $"--web.listen-address=127.0.0.1:{port}",
            ]
        );
        await prometheus.Until("Prometheus is ready", () =>
            prometheus.Errors.Contains("ready to receive", StringComparison.Ordinal)
        );
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        async Task<double?> Query(string expression)
        {
            var answer = JsonDocument.Parse(
                await http.GetStringAsync(
                    $"http://127.0.0.1:{port}/api/v1/query?query={Uri.EscapeDataString(expression)}"
                )
            );
            return answer
                .RootElement.GetProperty("data")
                .GetProperty("result")
                .EnumerateArray()
                .Select(series => (double?)double.Parse(series.GetProperty("value")[1].GetString()!))
                .FirstOrDefault();
        }

        Files.Write("photos/broken.png", "no image");
        (await Cluster.Run("sweep", Sweep, "-o", Files["out"])).Expect(1);

        var rows = Csv.Read(Files["out/results.csv"]);
        double Sum(string column) => rows.Sum(row => row[column] == "" ? 0 : double.Parse(row[column]));
        await Eventually.True("the last job is scraped", async () =>
            await Query("sum(pnp_jobs_finished_total)") == rows.Count && await Query("sum(pnp_jobs)") == 0
        );
        Assert.Equal(
            (2, 2, 4),
            (
                await Query("sum(up)"),
                await Query("sum(pnp_slots)"),
                await Query("sum(pnp_jobs_finished_total{status='failed'})")
            )
        );
        Assert.Equal(
            (Sum("iterations"), Sum("evaluations")),
            (await Query("sum(pnp_iterations_total)"), await Query("sum(pnp_network_passes_total)"))
        );
        Assert.Equal(Sum("seconds"), (await Query("sum(pnp_solve_seconds_sum)"))!.Value, 1e-4);
        Assert.Equal(Sum("psnr"), (await Query("sum(pnp_psnr_decibels_sum)"))!.Value, 1e-4);

        string[] shipped = ["grafana/dashboard.json", "prometheus/alerts.yaml", "prometheus/adapter-values.yaml"];
        foreach (
            var name in shipped
                .SelectMany(file => MetricName().Matches(File.ReadAllText(Repository.File($"deploy/{file}"))))
                .Select(match => match.Value)
                .Distinct()
        )
        {
            Assert.True(await Query($"count({name})") > 0, $"There is no metric {name}.");
        }

        var panels = JsonDocument
            .Parse(File.ReadAllText(Repository.File("deploy/grafana/dashboard.json")))
            .RootElement.GetProperty("panels")
            .EnumerateArray();
        foreach (
            var query in panels
                .SelectMany(panel => panel.GetProperty("targets").EnumerateArray())
                .Select(target => target.GetProperty("expr").GetString()!)
        )
        {
            Assert.Matches(MetricName(), query);
            await Eventually.True($"{query} has a value", async () =>
                await Query(query.Replace("$__rate_interval", "1m", StringComparison.Ordinal)) is not null
            );
        }

        Assert.Equal(
            HttpStatusCode.NotFound,
            (await http.GetAsync($"{silos[0].State!.Url}/metrics", TestContext.Current.CancellationToken)).StatusCode
        );
    }

    [GeneratedRegex(@"\b(pnp|dotnet|orleans)_\w+")]
    private static partial Regex MetricName();
}
