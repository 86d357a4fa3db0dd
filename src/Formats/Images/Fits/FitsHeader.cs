using System.Globalization;
using System.Text;

namespace Pnp.Formats;

/// <summary>A FITS header: cards of 80 characters, which stay as they are unless their value is set.</summary>
internal sealed class FitsHeader(IEnumerable<string> cards)
{
    public const int CardLength = 80;
    public const int BlockLength = 2880;

    private const int KeyLength = 8;
    private const int ValueStart = 10;
    private const int ValueWidth = 20;
    private const int MostCards = 50_000;

    private readonly List<string> cards = [.. cards];

    public IReadOnlyList<string> Cards => cards;

    public IReadOnlyList<string> Keys => [.. cards.Select(KeyOf).Distinct()];

    /// <summary>Its bytes in a file, with the END card and the padding.</summary>
    public long Length => Padded((cards.Count + 1L) * CardLength);

    public static long Padded(long length) => (length + BlockLength - 1) / BlockLength * BlockLength;

    public static FitsHeader Read(byte[] file, long start)
    {
        List<string> cards = [];
        for (var at = start; at + CardLength <= file.Length && cards.Count <= MostCards; at += CardLength)
        {
            var card = Encoding.Latin1.GetString(file, (int)at, CardLength);
            if (KeyOf(card) == "END")
            {
                return new(cards);
            }

            // The standard allows only printable ASCII, and strict readers hold us to it.
            cards.Add(string.Concat(card.Select(letter => letter is >= ' ' and <= '~' ? letter : ' ')));
        }

        throw ImageFile.Damaged();
    }

    public bool Has(string key) => IndexOf(key) >= 0;

    public double? Number(string key)
    {
        // Fortran writes a double's exponent with a D.
        var text = Field(key)?.Split('/')[0].Replace('D', 'E').Replace('d', 'E');
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value);
        return isNumber && double.IsFinite(value) ? value : null;
    }

    public long? Integer(string key) =>
        long.TryParse(Field(key)?.Split('/')[0], CultureInfo.InvariantCulture, out var value) ? value : null;

    public string? Text(string key) => Field(key)?.Split('\'') is [_, var text, _, ..] ? text.Trim() : null;

    public bool IsTrue(string key) => Field(key)?.TrimStart().StartsWith('T') == true;

    public void Set(string key, double value)
    {
        var text = value.ToString("G15", CultureInfo.InvariantCulture);
        SetField(key, text.AsSpan().ContainsAny('.', 'E') ? text : $"{text}.0");
    }

    public void SetInteger(string key, Int128 value) => SetField(key, value.ToString(CultureInfo.InvariantCulture));

    public void SetText(string key, string text) => SetField(key, $"'{text, -KeyLength}'".PadRight(ValueWidth));

    public void SetTrue(string key) => SetField(key, "T");

    public void AddHistory(string text) => cards.Add(Card($"HISTORY {text}"));

    public void Add(FitsHeader other) => cards.AddRange(other.cards);

    public void Remove(Func<string, bool> isKey) => cards.RemoveAll(card => isKey(KeyOf(card)));

    /// <summary>Changes the value of every card with a number, in one pass.</summary>
    /// <param name="change">From the key and the value.</param>
    public void ChangeNumbers(Func<string, double, double> change)
    {
        for (var at = 0; at < cards.Count; at++)
        {
            var key = KeyOf(cards[at]);
            var one = new FitsHeader([cards[at]]);
            if (one.Number(key) is { } value && change(key, value) is var changed && changed != value)
            {
                one.Set(key, changed);
                cards[at] = one.cards[0];
            }
        }
    }

    public byte[] ToBytes() => Encoding.ASCII.GetBytes($"{string.Concat(cards)}END".PadRight((int)Length));

    private static string KeyOf(string card) => card[..KeyLength].TrimEnd();

    private static string Card(string text) => text.PadRight(CardLength)[..CardLength];

    private int IndexOf(string key) =>
        cards.FindIndex(card => card[KeyLength] == '=' && card.AsSpan(0, KeyLength).TrimEnd().SequenceEqual(key));

    /// <summary>The value with its comment.</summary>
    private string? Field(string key) => IndexOf(key) is >= 0 and var at ? cards[at][(KeyLength + 1)..] : null;

    private void SetField(string key, string value)
    {
        var card = $"{key, -KeyLength}= {value, ValueWidth}";
        var at = IndexOf(key);
        if (at < 0)
        {
            cards.Add(Card(card));
            return;
        }

        var slash = cards[at].IndexOf('/', ValueStart);
        cards[at] = Card(slash < 0 ? card : $"{card} {cards[at][slash..]}");
    }
}
