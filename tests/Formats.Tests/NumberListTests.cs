using System.Text;

namespace Pnp.Formats.Tests;

public sealed class NumberListTests
{
    [Theory]
    [InlineData("0\n1\n2.5\n-90\n")]
    [InlineData("0, 1, 2.5, -90")]
    [InlineData("0\t1\t2.5\t-90\r\n")]
    [InlineData("# degrees\r\n0\r\n1.0e0\r\n\r\n2.5\r\n-90")]
    [InlineData("angle\n0°\n1°\n2.5°\n-90°\n")]
    [InlineData(",angle\n0,0\n1,1\n2,2.5\n3,-90\n")]
    [InlineData("0;1;2,5;-90")]
    public void A_list_is_read_however_it_was_typed(string text)
    {
        foreach (var encoding in new[] { Encoding.UTF8, Encoding.Unicode })
        {
            Assert.Equal([0, 1, 2.5, -90], NumberList.Read([.. encoding.Preamble, .. encoding.GetBytes(text)], 4));
        }
    }

    [Theory]
    [InlineData("0\n2,5\n7\n", "Line 2 has two values, or a decimal comma")]
    [InlineData("0\n1\nten\n", "'ten' is not a number")]
    [InlineData("1 2 3 4 5", "over 4 numbers")]
    public void A_mistake_is_named(string text, string words) =>
        Assert.Contains(
            words,
            Assert.Throws<InputException>(() => NumberList.Read(Encoding.UTF8.GetBytes(text), 4)).Message
        );
}
