using k8s;

namespace Pnp.Client.Tests;

internal static class Manifests
{
    public static async Task<List<object>> Render(string folder) =>
        KubernetesYaml.LoadAllFromString(
            (await Child.Run(Repository.Tool("kubectl"), "kustomize", folder)).Expect(0).Output,
            null,
            strict: true
        );
}
