namespace Pnp;

internal enum DeviceKind
{
    Auto,
    Cpu,
    Cuda,
}

/// <summary><c>auto</c>, <c>cpu</c>, <c>cuda</c> or <c>cuda:N</c>.</summary>
internal sealed record DeviceChoice(DeviceKind Kind, int? Index = null)
{
    private const int LargestIndex = 1023;

    public static DeviceChoice Auto { get; } = new(DeviceKind.Auto);

    public static DeviceChoice From(string text) =>
        text.Split(':', 2) switch
        {
            [var kind, var index] when UserText.Choice<DeviceKind>(kind) == DeviceKind.Cuda => new(
                DeviceKind.Cuda,
                UserText.Integer(index, 0, LargestIndex)
            ),
            _ => new(UserText.Choice<DeviceKind>(text)),
        };
}
