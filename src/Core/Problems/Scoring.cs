namespace Pnp;

/// <summary>How a result is held against its truth, where that is not pixel by pixel over all of it.</summary>
/// <param name="Align">How far, in pixels, the best shift is looked for. A blind result is known only up to one.</param>
/// <param name="Border">The pixels all round that are left out.</param>
internal sealed record Scoring(int Align = 0, int Border = 0)
{
    public const int MostAlign = 50;
    public const int MostBorder = 10_000;
}
