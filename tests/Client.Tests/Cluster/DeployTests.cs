using System.Text.RegularExpressions;
using k8s.Models;

namespace Pnp.Client.Tests;

public sealed partial class DeployTests : ClusterTest
{
    [Fact]
    public async Task Promtool_passes_the_configuration_and_the_rules()
    {
        (
            await Child.Run(
                Repository.Tool("promtool"),
                "check",
                "config",
                Repository.File("deploy/prometheus/prometheus.yaml")
            )
        ).Expect(0);
        (
            await Child.Run(
                Repository.Tool("promtool"),
                "test",
                "rules",
                Repository.File("deploy/prometheus/alerts.test.yaml")
            )
        ).Expect(0);
    }

    [Fact]
    public async Task The_manifests_are_strictly_valid_and_their_silos_start_as_written()
    {
        var gpu = await Manifests.Render(Repository.File("deploy/k8s/overlays/gpu"));
        var dev = await Manifests.Render(Repository.File("deploy/k8s/overlays/dev"));
        V1PodSpec Pod(List<object> objects, string name) =>
            objects.OfType<V1Deployment>().Single(deployment => deployment.Name() == name).Spec.Template.Spec;
        Assert.Equal("pnp-worker", gpu.OfType<V2HorizontalPodAutoscaler>().Single().Spec.ScaleTargetRef.Name);
        Assert.Contains("nvidia.com/gpu", Pod(gpu, "pnp-worker").Containers[0].Resources.Limits.Keys);
        Assert.Equal(
            dev.OfType<V1Secret>().Single().Name(),
            Pod(dev, "pnp-worker").Containers[0].Env[^1].ValueFrom.SecretKeyRef.Name
        );
        Assert.Distinct(
            gpu.OfType<V1Deployment>().Select(deployment => string.Join(',', deployment.Spec.Selector.MatchLabels))
        );

        // Each pod's address is another one on loopback, so the manifests' fixed ports can stay.
        using Child coordinator = StartPod(Pod(gpu, "pnp-coordinator"), "127.0.8.1"),
            worker = StartPod(Pod(dev, "pnp-worker"), "127.0.8.2");
        await Probe(coordinator, Pod(gpu, "pnp-coordinator"), "127.0.8.1");
        await Probe(worker, Pod(dev, "pnp-worker"), "127.0.8.2");

        (await Cluster.Run("sweep", Sweep, "-o", Files["out"])).Expect(0);
        Assert.All(Csv.Read(Files["out/results.csv"]), row => Assert.Equal("pod-127.0.8.2", row["silo"]));
        using var withoutGpu = StartPod(Pod(gpu, "pnp-worker"), "127.0.8.3");
        Assert.Contains("No CUDA device was found", (await withoutGpu.Finish()).Expect(2).Errors);
        worker.Send(Signal.Terminate);
        (await worker.Finish()).Expect(0);
    }

    private static async Task Probe(Child silo, V1PodSpec pod, string address)
    {
        await silo.Until("the silo is ready", () => silo.Output.Contains(" is ready ", StringComparison.Ordinal));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var container = pod.Containers[0];
        Task<string> Get(string port, string path) =>
            http.GetStringAsync(
                $"http://{address}:{container.Ports.Single(open => open.Name == port).ContainerPort}{path}"
            );
        foreach (var probe in new[] { container.StartupProbe, container.LivenessProbe, container.ReadinessProbe })
        {
            Assert.Equal("ok\n", await Get(probe.HttpGet.Port.Value, probe.HttpGet.Path));
        }

        Assert.Contains("pnp_resumes_total", await Get("metrics", "/metrics"));
    }

    /// <summary>
    /// Does what the kubelet would: fills in the environment, and expands $(NAME) in the arguments. Having no network of
    /// its own, the pod takes "every address" to be its one on loopback.
    /// </summary>
    private Child StartPod(V1PodSpec pod, string address)
    {
        var environment = pod.Containers[0]
            .Env.ToDictionary(
                variable => variable.Name,
                variable =>
                    variable.ValueFrom switch
                    {
                        { FieldRef.FieldPath: "metadata.name" } => $"pod-{address}",
                        { FieldRef.FieldPath: "status.podIP" } => address,
                        { SecretKeyRef.Key: "connection" } => Cluster.Storage.Connection,
                        _ => variable.Value,
                    }
            );
        return new(
            Cli.Program,
            pod.Containers[0]
                .Args.Select(argument => Variable().Replace(argument, use => environment[use.Groups[1].Value]))
                .Select(argument => argument.Replace("//*:", $"//{address}:", StringComparison.Ordinal)),
            Files.Root,
            environment
        );
    }

    [GeneratedRegex(@"\$\((\w+)\)")]
    private static partial Regex Variable();
}
