using System.Text;
using Pnp.Formats;

namespace Pnp.Silo;

/// <summary>One field of a form: text, or a file that is made when it is asked for.</summary>
internal sealed record OperatorField(OptionName Option, string? Text = null, Func<byte[]>? File = null);

/// <summary>The fields that give a stored operator again. A job keeps its values, and not the files that they came from.</summary>
internal static class OperatorFields
{
    /// <summary>Null for a blur, whose stored name tells what it needs.</summary>
    public static List<OperatorField>? Of(ImagingOperator imaging) =>
        imaging switch
        {
            Mri mri => [new(RestoreOptions.Operator, Mri.Kind.Name), .. OfMri(mri)],
            Ct ct => [new(RestoreOptions.Operator, Ct.Kind.Name), OfAngles(ct.Degrees)],
            _ => null,
        };

    private static IEnumerable<OperatorField> OfMri(Mri mri)
    {
        var mask = new Raster(mri.Height, mri.Width, 1, Array.ConvertAll(mri.Sampled, isSampled => isSampled ? 1f : 0));
        yield return new(Mri.SamplingOption, File: () => ImageFile.Write(new(mask), ImageFormat.Png));
        if (mri.IsComplex)
        {
            yield return new(Mri.ComplexOption, "true");
        }

        if (mri.Coils is { } maps)
        {
            var picture = Picture.FromComplex(mri.CoilCount, mri.Height, mri.Width, maps);
            yield return new(Mri.CoilsOption, File: () => ImageFile.Write(picture, ImageFormat.Npy));
        }
    }

    private static OperatorField OfAngles(double[] degrees) =>
        degrees.SequenceEqual(Ct.Even(degrees.Length).Degrees)
            ? new(Ct.AnglesOption, UserText.Text(degrees.Length))
            : new(Ct.AnglesOption, File: () =>
                Encoding.UTF8.GetBytes(string.Join('\n', degrees.Select(UserText.Text)))
            );
}
