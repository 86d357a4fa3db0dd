namespace Pnp.Reports.Tests;

public sealed class ComparisonTests
{
    /// <summary>SciPy's <c>t.ppf(0.975, freedom)</c>.</summary>
    [Theory]
    [InlineData(1, 12.706205)]
    [InlineData(2, 4.302653)]
    [InlineData(3, 3.182446)]
    [InlineData(10, 2.228139)]
    [InlineData(67, 1.996008)]
    [InlineData(10_000, 1.960201)]
    public void The_bound_is_Students(int freedom, double expected) =>
        Assert.Equal(expected, StudentT.Bound(0.95, freedom), 1e-6);

    [Fact]
    public void More_rows_of_the_same_images_do_not_narrow_the_interval()
    {
        static Difference With(int kernels)
        {
            List<ResultRow> Rows(params double[] psnr) =>
                [
                    .. Enumerable
                        .Range(0, kernels)
                        .SelectMany(kernel => psnr.Select((score, image) => Row($"{image}", score, $"{kernel}"))),
                ];
            return Comparison.Of(Rows(20, 30, 40), Rows(21, 32, 43)).Psnr!;
        }

        var many = With(kernels: 8);

        Assert.Equal((24, 3, 30, 32, 2), (many.Rows, many.Images, many.A, many.B, many.Mean));
        Assert.Equal(2 + (4.302653 / Math.Sqrt(3)), many.Interval!.High, 1e-6);
        Assert.Equal(With(kernels: 1).Interval, many.Interval);
    }

    [Fact]
    public void Every_row_is_paired_or_has_a_reason()
    {
        ResultRow[] a =
        [
            Row("gain", 20),
            Row("loss", 20),
            Row("failed", null),
            Row("twice", 20),
            Row("only here", 20),
            Row("gain", 20) with
            {
                Method = new("pgd", ""),
            },
        ];
        ResultRow[] b =
        [
            Row("twice", 20),
            Row("twice", 21),
            Row("failed", 20),
            Row("loss", 17) with
            {
                InputPsnr = 11,
            },
            Row("gain", 21),
        ];

        var comparison = Comparison.Of(a, b);

        Assert.Equal(
            [("loss", -3), ("gain", 1)],
            comparison.LargestChanges.Select(row => (row.Problem.Image, row.Change))
        );
        Assert.Equal(
            [
                (Side.A, UnpairedReason.NoScore, 1, "failed"),
                (Side.A, UnpairedReason.CounterpartUnusable, 1, "twice"),
                (Side.A, UnpairedReason.NoSuchProblem, 1, "only here"),
                (Side.A, UnpairedReason.NoSuchMethod, 1, "gain"),
                (Side.B, UnpairedReason.Repeated, 2, "twice"),
                (Side.B, UnpairedReason.CounterpartUnusable, 1, "failed"),
            ],
            comparison.Unpaired.Select(rows => (rows.Side, rows.Reason, rows.Rows, rows.Example.Problem.Image))
        );
        Assert.Equal(1, comparison.OtherInputs);
    }

    [Theory]
    [InlineData("x 1,x 2,y 1", "y 2,x 1", "x 1,y 1 → y 2")]
    [InlineData("x 1,x 2", "x 3,x 4", "")]
    [InlineData("x 1", "y 1,z 1", "x 1 → y 1,x 1 → z 1")]
    [InlineData("x 1", "x 1,z 1", "x 1")]
    public void Methods_match_only_where_there_is_no_doubt(string a, string b, string expected)
    {
        static List<RowMethod> Methods(string list) =>
            [.. list.Split(',').Select(text => new RowMethod(text[..1], text[2..]))];

        Assert.Equal(expected, string.Join(',', MethodMatch.Find(Methods(a), Methods(b))));
    }

    private static ResultRow Row(string image, double? psnr, string kernel = "box:3") =>
        new(new(image, kernel, 1, 7.65), new("lbfgs", ""), psnr, InputPsnr: 10);
}
