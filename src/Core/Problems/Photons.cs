using System.Text.Json.Serialization;

namespace Pnp;

/// <summary>
/// A sensor that counts photons, so that the noise grows with the light. The noise level is then the read noise.
/// </summary>
public sealed record Photons : DataTerm
{
    internal const double FewestAtWhite = 0.1;
    internal const double MostAtWhite = 1e6;

    /// <summary>
    /// The photons that are counted at white, from 0.1 to a million. Null leaves it to <see cref="Detection"/>.
    /// </summary>
    public double? AtWhite { get; init; }

    /// <summary>Whether to look for photon noise where <see cref="AtWhite"/> is not given.</summary>
    public Detection Detection { get; init; }

    /// <summary>What a plan has measured in the picture. It is never given.</summary>
    [JsonInclude]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    internal PhotonScene? Scene { get; init; }

    internal static DataTermKind Kind { get; } =
        new(
            "photons",
            new Photons(),
            [
                SettingOption.Of<Photons>(
                    new(
                        "photons",
                        "auto|none|N",
                        "The photons that are counted at white. The noise level is then the read noise. "
                            + "Default: auto, which estimates both where the noise grows with the light."
                    ),
                    (_, text) => Parse(text),
                    photons => photons.Text()
                ),
            ]
        );

    internal override bool IsAskedFor => AtWhite is not null;

    private static Photons Parse(string text)
    {
        if (text.Trim() is [var first, ..] && char.IsLetter(first))
        {
            return text.Trim().ToLowerInvariant() switch
            {
                "auto" => new(),
                "none" => new() { Detection = Detection.None },
                _ => throw new InputException(
                    $"'{text}' is no count of photons. Give auto, none or a number such as 60."
                ),
            };
        }

        return new() { AtWhite = UserText.Number(text, FewestAtWhite, MostAtWhite) };
    }

    private string? Text() =>
        (AtWhite, Detection) switch
        {
            ({ } count, _) => UserText.Text(count),
            (_, Detection.Auto) => null,
            _ => Json.Name(Detection),
        };
}

/// <summary>Values on the 0–1 scale.</summary>
/// <param name="Black">The value at which no photon is counted.</param>
/// <param name="Mean">Of the pixels that are observed.</param>
/// <param name="IsBlurred">Whether each pixel has the light of several.</param>
internal sealed record PhotonScene(double Black, double Mean, bool IsBlurred);
