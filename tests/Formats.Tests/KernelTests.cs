using System.Text;
using static Pnp.Formats.Tests.Fixture;

namespace Pnp.Formats.Tests;

public sealed class KernelTests
{
    [Theory]
    [InlineData("0.1,0.2,0.3\n0.4,0.5,0.6\n")]
    [InlineData("0.1, 0.2, 0.3\r\n0.4, 0.5, 0.6\r\n\r\n")]
    [InlineData("   1.0000000e-01   2.0000000e-01   3.0000000e-01\r   4.0000000e-01   5.0000000e-01   6.0000000e-01")]
    [InlineData("0,1;0,2;0,3\n0,4;0,5;0,6")]
    [InlineData("0,1\t0,2\t0,3\n0,4\t0,5\t0,6")]
    [InlineData("0,1 0,2 0,3\n0,4 0,5 0,6")]
    [InlineData("\"0,1\",\"0,2\",\"0,3\"\n\"0,4\",\"0,5\",\"0,6\"")]
    [InlineData("sep=;\nMy PSF, run 2;;\n;;\na;b;c\n1;2;3;\n4;5;6;")]
    [InlineData("# from NumPy\n1 2 3\n4 5 6 # last")]
    [InlineData("k = [1, 2, 3; 4, 5, 6];")]
    [InlineData("array([[1., 2.,\n  3.],\n [4., 5., 6.]])")]
    [InlineData(",0,1,2\n0,0.1,0.2,0.3\n1,0.4,0.5,0.6")]
    [InlineData("0,1,2\n0.1,0.2,0.3\n0.4,0.5,0.6")]
    [InlineData("\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0.1,0.2,0.3\n\"2\",0.4,0.5,0.6")]
    [InlineData(",a,b,c\n0,1,2,3\n1,4,5,6")]
    [InlineData("1,2,3\n0.047619048,0.095238095,0.142857143\n0.19047619,0.238095238,0.285714286")]
    [InlineData("PSF 3 x 2, sigma 0.8\n0.1 0.2 0.3\n0.4 0.5 0.6")]
    [InlineData(";0.1;0.2;0.3\n;0.4;0.5;0.6")]
    [InlineData("\t0.1\t0.2\t0.3\n\t0.4\t0.5\t0.6")]
    public void Text_reads_the_same_however_it_was_typed_or_encoded(string text)
    {
        Encoding[] encodings = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];
        foreach (var encoding in encodings)
        {
            AssertKernel(KernelFile.Read(encoding.GetBytes(text))[0], 2, 1, 2, 3, 4, 5, 6);
            AssertKernel(
                KernelFile.Read([.. encoding.GetPreamble(), .. encoding.GetBytes(text)])[0],
                2,
                1,
                2,
                3,
                4,
                5,
                6
            );
        }
    }

    [Theory]
    [InlineData("1,2,3\n4,5", "Line 2 has 2 values")]
    [InlineData("1,2,3\n4,,6", "Line 2: '' is not a number")]
    [InlineData("0.1,x,0.3\n4,5,6", "Line 1: 'x' is not a number")]
    [InlineData("#DIV/0!,0.2,0.3\n4,5,6", "Line 1: '#DIV/0!' is not a number")]
    [InlineData("0,25\n0,5\n0,25", "decimal comma")]
    [InlineData("1,,\n,1,\n,,1", "an empty cell needs a 0")]
    [InlineData("1\t\n\t1", "an empty cell needs a 0")]
    [InlineData("0,1\n0.3,0.2\n0.4,0.5", "may be column numbers")]
    [InlineData("0 0\n0 0", "sum to zero")]
    [InlineData("nan 1\n1 1", "NaN")]
    [InlineData("", "no table of numbers")]
    public void Bad_text_is_refused_with_its_cause(string text, string words) =>
        AssertRefused(words, () => KernelFile.Read(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData("cells-v5.mat")]
    [InlineData("cells-v73.mat")]
    public void A_cell_array_gives_its_matrices_the_right_way_round(string file)
    {
        var kernels = KernelFile.Read(Bytes(file));

        Assert.Equal(2, kernels.Count);
        AssertKernel(kernels[0], 2, 1, 2, 3, 4, 5, 6);
        AssertKernel(kernels[1], 3, 1, 0, 0, 1, 2, 4);
    }

    [Fact]
    public void The_unnamed_matrix_of_a_saved_workspace_is_no_kernel() =>
        AssertKernel(Assert.Single(KernelFile.Read(Bytes("workspace-v5.mat"))), 2, 1, 2, 3, 4, 5, 6);

    [Fact]
    public void Pages_arrays_and_images_are_kernels_too()
    {
        AssertKernel(KernelFile.Read(Bytes("pages-v5.mat"))[1], 2, 4, 5, 6, 1, 2, 3);
        AssertKernel(KernelFile.Read(Bytes("fortran-big-endian.npy"))[0], 2, 1, 2, 3, 4, 5, 6);
        AssertKernel(KernelFile.Read(ImageFile.Write(new(new(1, 2, 1, [0.2f, 0.6f])), ImageFormat.Png))[0], 1, 1, 3);
    }

    [Theory]
    [InlineData("0 0 0 0 0\n0 0 0 0 0\n0 1 2 0 0\n0 0 0 0 0", 1, new double[] { 1, 2 })]
    [InlineData("0 0 0 0 0\n0 0 0 0 0\n0 0 2 1 0\n0 0 0 0 0", 1, new double[] { 0, 2, 1 })]
    [InlineData("0 0 0\n0 0 0\n0 7 0\n0 0 0", 1, new double[] { 1 })]
    public void Zero_padding_is_cut_and_the_centre_stays(string text, int height, double[] weights) =>
        AssertKernel(KernelFile.Read(Encoding.UTF8.GetBytes(text))[0], height, weights);

    [Fact]
    public void The_papers_kernel_files_are_read()
    {
        var levin = KernelSpec.Resolve("data/kernels/Levin09.mat", Named);
        var second = Assert.Single(KernelSpec.Resolve("data/kernels/kernels_12.mat#2", Named)).Kernel;

        // Each is stored with a border of zeros.
        Assert.Equal([17, 15, 13, 25, 11, 19, 21, 21], levin.Select(named => named.Kernel.Height));
        AssertKernel(levin[4].Kernel, 11, KernelFile.Read(Bytes("reference/deblur/kernel.npy"))[0].Weights);
        Assert.Equal(SyntheticKernels.Gaussian(1.2).Weights.Max(), second.Weights.Max(), 1e-4);
    }

    [Fact]
    public void Formulas_give_the_shapes_they_name()
    {
        static Kernel Of(string spec) => KernelSpec.Resolve(spec, Named)[0].Kernel;
        var gaussian = Of("Gaussian: 1.6");
        var disk = Of("disk:3");
        var diagonal = Of("line:9,45");

        AssertKernel(Of("box:2"), 2, 1, 1, 1, 1);
        Assert.Equal(
            1.6 * 1.6,
            gaussian
                .Weights.Select((weight, at) => weight * Math.Pow((at % gaussian.Width) - (gaussian.Width / 2), 2))
                .Sum(),
            1e-3
        );
        Assert.Equal(1 / (9 * Math.PI), disk.Weights.Max(), 1e-3);
        Assert.True(diagonal.Weights[diagonal.Width - 1] > 0 && diagonal.Weights[0] == 0, "45° rises to the right");
        Assert.Equal(Of("shake:3").Weights, Of("shake:3").Weights);
        Assert.NotEqual(Of("shake:3").Weights, Of("shake:4").Weights);
    }

    [Theory]
    [InlineData("gausian:1.6", "Did you mean 'gaussian'?")]
    [InlineData("gaussian:1,6", "with a point for decimals")]
    [InlineData("box:99999", "out of range")]
    [InlineData("line:15", "line:15,30")]
    [InlineData("cells-v5.mat#0", "Use #1 to #2")]
    public void A_bad_spec_is_refused_with_a_remedy(string spec, string words) =>
        AssertRefused(words, () => KernelSpec.Resolve(spec, Named));

    private static (string Name, byte[] Content) Named(string name) => (name, Bytes(name));
}
