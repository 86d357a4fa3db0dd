using System.Text.Json;
using System.Text.Json.Serialization;

namespace Pnp;

/// <summary>How a scene becomes the recorded values, apart from the noise.</summary>
[JsonConverter(typeof(KindConverter<ImagingOperator>))]
public abstract record ImagingOperator
{
    private protected ImagingOperator() { }

    /// <summary>
    /// Whether its input is a picture of the scene. Only such an input has holes, hot pixels, a camera or photons.
    /// </summary>
    internal virtual bool RecordsPicture => true;

    /// <summary>Refuses values that cannot be used, and gives the form to solve with.</summary>
    internal abstract ImagingOperator Checked();

    /// <summary>At a scale and boundary, which are axes of a job's grid and so are not stored with it.</summary>
    internal virtual ImagingOperator At(int scale, Boundary boundary) =>
        scale == 1 ? this : throw new InputException("Only blur can be combined with a scale. Leave scale out.");

    /// <summary>Refuses what only a picture can have, if its input is none.</summary>
    internal void CheckTakes(IEnumerable<DataTerm> dataTerms, bool hasMask)
    {
        if (RecordsPicture)
        {
            return;
        }

        var asked = SettingRules.Describe(new() { DataTerms = [.. dataTerms.Where(term => term.IsAskedFor)] });
        if ((hasMask ? "A mask" : asked.FirstOrDefault()) is { } unwanted)
        {
            throw new InputException($"{unwanted} goes only with the operator blur. Leave it out.");
        }
    }

    /// <summary>The input blob that stands for it. A sweep's noise is seeded by these bytes.</summary>
    internal virtual byte[] ToBlob() => Json.Bytes(this);

    internal static ImagingOperator FromBlob(byte[] blob)
    {
        try
        {
            using var document = JsonDocument.Parse(blob);
            var isBareKernel = !document.RootElement.TryGetProperty(PartKinds.Property, out _);
            return isBareKernel ? new Blur(Json.Parse<Kernel>(blob)) : Json.Parse<ImagingOperator>(blob);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw new InputException("The job's kernel is not one that pnp stored. Submit the job again.", error);
        }
    }
}

/// <param name="Name">What the <c>kernel</c> column of results shows.</param>
internal sealed record NamedOperator(string Name, ImagingOperator Operator);
