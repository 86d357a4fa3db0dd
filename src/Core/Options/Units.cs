namespace Pnp;

/// <summary>A quantity that users write with a suffix, such as <c>500MB</c> or <c>7d</c>.</summary>
/// <param name="Suffixes">Smallest first.</param>
/// <param name="NeedsSuffix">Whether a bare number would be ambiguous.</param>
internal sealed record Units((string Name, double Size)[] Suffixes, bool NeedsSuffix = false)
{
    public static Units Bytes { get; } =
        new([
            ("B", 1),
            ("kB", 1e3),
            ("KiB", 1 << 10),
            ("MB", 1e6),
            ("MiB", 1 << 20),
            ("GB", 1e9),
            ("GiB", 1 << 30),
            ("TB", 1e12),
            ("TiB", 1L << 40),
        ]);

    public static Units Pixels { get; } = new([("px", 1), ("MP", 1e6)]);

    public static Units Seconds { get; } = new([("s", 1), ("min", 60), ("h", 3600), ("d", 86_400)], NeedsSuffix: true);

    public double Parse(string text, double least, double most)
    {
        var number = text.Trim().TrimEnd([.. text.Where(char.IsLetter)]);
        var suffix = text.Trim()[number.Length..];
        var size =
            suffix == "" && !NeedsSuffix
                ? 1
                : Array.Find(Suffixes, unit => unit.Name.Equals(suffix, StringComparison.OrdinalIgnoreCase)).Size;
        if (size == 0 || number == "")
        {
            var names = string.Join(", ", Suffixes.Select(unit => unit.Name));
            throw new InputException($"'{text}' is not a number with a unit. End it in one of {names}.");
        }

        var value = UserText.Number(number, 0, double.MaxValue) * size;
        if (value < least || value > most)
        {
            throw new InputException($"{text.Trim()} is out of range. Use a value from {Show(least)} to {Show(most)}.");
        }

        return value;
    }

    /// <summary>In the largest unit that shows it exactly, to a tenth.</summary>
    public string Show(double value)
    {
        var (name, size) = Suffixes.LastOrDefault(
            unit => value >= unit.Size && 10 * value % unit.Size == 0,
            Suffixes[0]
        );
        return UserText.Text(value / size) + name;
    }
}
