namespace Pnp;

internal static class BuiltInModel
{
    public const string Name = "builtin";

    private static readonly Lazy<byte[]> Content = new(() =>
        Embedded.Read(typeof(BuiltInModel).Assembly, "builtin.safetensors")
    );

    public static byte[] File => Content.Value;
}
