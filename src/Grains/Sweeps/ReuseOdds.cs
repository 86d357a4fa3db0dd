namespace Pnp.Grains;

/// <summary>
/// Whether a sweep should look for its new cells' stored results. One that it finds needs no slot, but looking costs
/// more than all else that it does for a cell, and the slot looks anyway. So it looks only while it finds enough.
/// </summary>
internal sealed class ReuseOdds
{
    /// <summary>Looking pays while it finds one cell in this many.</summary>
    private const int LooksPerFind = 4;
    private const int MostCredit = 64;

    private int credit = MostCredit;

    public bool IsWorthLooking => credit > 0;

    /// <param name="found">By the sweep or by slots.</param>
    public void Note(int looked, int found) =>
        credit = Math.Clamp(credit + (LooksPerFind * found) - looked, 0, MostCredit);
}
