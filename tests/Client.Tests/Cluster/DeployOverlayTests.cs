using k8s.Models;

namespace Pnp.Client.Tests;

/// <summary>What the rendered overlays say, which needs no cluster.</summary>
public sealed class DeployOverlayTests : CommandTest
{
    [Fact]
    public async Task The_TLS_component_reaches_every_silo()
    {
        string Relative(string path) => Path.GetRelativePath(Files.Root, Repository.File($"deploy/k8s/{path}"));
        Files.Write(
            "kustomization.yaml",
            $"resources: [{Relative("overlays/gpu")}]\ncomponents: [{Relative("components/tls")}]"
        );

        var pods = (await Manifests.Render(Files.Root))
            .OfType<V1Deployment>()
            .Select(deployment => deployment.Spec.Template.Spec.Containers[0])
            .ToList();

        Assert.Equal([true, true], pods.Select(silo => silo.Args.Contains($"--tls={silo.VolumeMounts[^1].MountPath}")));
    }

    [Theory]
    [InlineData("dev")]
    [InlineData("gpu")]
    [InlineData("postgres-s3")]
    [InlineData("postgres-folder")]
    public async Task Each_overlay_answers_a_forwarded_port_and_updates_without_a_spare_GPU(string overlay)
    {
        var silos = Silos(await Manifests.Render(Repository.File($"deploy/k8s/overlays/{overlay}")));

        Assert.All(silos, silo =>
        {
            var container = silo.Spec.Template.Spec.Containers[0];
            Assert.Empty(new PnpCommand().Parse([.. container.Args.Select(FillIn)]).Errors);
            Assert.Contains("--urls=http://*:8080", container.Args);
            Assert.Contains("--metrics-urls=http://*:9464", container.Args);
            if (container.Resources.Limits.ContainsKey("nvidia.com/gpu"))
            {
                Assert.Equal("0", silo.Spec.Strategy.RollingUpdate.MaxSurge.Value);
                Assert.Equal("1", silo.Spec.Strategy.RollingUpdate.MaxUnavailable.Value);
            }
        });
        static string FillIn(string argument) => argument.Replace("$(POD_IP)", "127.0.0.1", StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_PostgreSQL_overlays_give_every_silo_the_same_blobs()
    {
        var withS3 = await Manifests.Render(Repository.File("deploy/k8s/overlays/postgres-s3"));
        var withFolder = await Manifests.Render(Repository.File("deploy/k8s/overlays/postgres-folder"));
        var claim = withFolder.OfType<V1PersistentVolumeClaim>().Single();

        Assert.Equal(["ReadWriteMany"], claim.Spec.AccessModes);
        Assert.All(Silos(withS3), silo =>
        {
            var container = silo.Spec.Template.Spec.Containers[0];
            Assert.Contains("--blobs=env:PNP_BLOBS", container.Args);
            Assert.Equal("pnp-s3", container.EnvFrom.Single().SecretRef.Name);
        });
        Assert.All(Silos(withFolder), silo =>
        {
            var pod = silo.Spec.Template.Spec;
            var volume = pod.Volumes.Single(volume => volume.PersistentVolumeClaim?.ClaimName == claim.Name());
            var mount = pod.Containers[0].VolumeMounts.Single(mount => mount.Name == volume.Name);
            Assert.Contains($"--blobs={mount.MountPath}", pod.Containers[0].Args);
            Assert.Equal(silo.Namespace(), claim.Namespace());
        });
    }

    private static List<V1Deployment> Silos(List<object> objects)
    {
        var silos = objects.OfType<V1Deployment>().Where(deployment => deployment.Name() != "azurite").ToList();
        Assert.NotEmpty(silos);
        return silos;
    }
}
