using System.Text.Json.Serialization;

namespace Pnp;

/// <summary>How a prediction is held against the recorded values. Where none applies, it is by least squares.</summary>
[JsonConverter(typeof(KindConverter<DataTerm>))]
public abstract record DataTerm
{
    private protected DataTerm() { }

    /// <summary>Whether the user chose it. Otherwise it applies only where the picture calls for it.</summary>
    internal abstract bool IsAskedFor { get; }
}
