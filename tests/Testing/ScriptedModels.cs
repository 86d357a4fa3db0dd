namespace Pnp.Testing;

/// <summary>The TorchScript models in <c>Scripts</c>, and PyTorch's results with them. <c>make.py</c> writes them.</summary>
internal static class ScriptedModels
{
    public static string PathOf(string name) => Repository.File($"tests/Testing/Scripts/{name}");

    public static byte[] Bytes(string name) => File.ReadAllBytes(PathOf(name));
}
