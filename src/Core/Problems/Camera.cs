namespace Pnp;

/// <summary>A camera, which blurs light, clips it at white and stores it through a response curve.</summary>
public sealed record Camera : DataTerm
{
    private const double LeastGamma = 1;
    private const double MostGamma = 4;

    /// <summary>The curve between light and stored values.</summary>
    public Response Response { get; init; }

    /// <summary>The exponent of <see cref="Response.Gamma"/>, from 1 to 4: light is the stored value to this power.</summary>
    public double? Gamma { get; init; }

    /// <summary>Whether pixels at white may have been brighter.</summary>
    public Detection Clipping { get; init; }

    internal static DataTermKind Kind { get; } =
        new(
            "camera",
            new Camera(),
            [
                SettingOption.Of<Camera>(
                    new(
                        "response",
                        "auto|none|srgb|gamma:G",
                        "The curve between light and stored values. "
                            + "Default: auto, which is srgb for an 8-bit file whose EXIF names a camera."
                    ),
                    (camera, text) => camera.WithResponse(text),
                    camera => camera.ResponseText()
                ),
                SettingOption.Of<Camera>(
                    new("clipping", "auto|none", "Whether pixels at white may have been brighter. Default: auto."),
                    (camera, text) => camera with { Clipping = UserText.Choice<Detection>(text) },
                    camera => camera.Clipping == Detection.Auto ? null : Json.Name(camera.Clipping)
                ),
            ]
        );

    internal override bool IsAskedFor => Response is Response.Srgb or Response.Gamma;

    private Camera WithResponse(string text)
    {
        var parts = text.Split(':', 2, StringSplitOptions.TrimEntries);
        var response = UserText.Choice<Response>(parts[0], "response");
        var hasExponent = parts.Length == 2;
        if (hasExponent != (response == Response.Gamma))
        {
            throw new InputException("gamma takes an exponent, and no other response does. Write it like gamma:2.2.");
        }

        return this with
        {
            Response = response,
            Gamma = hasExponent ? UserText.Number(parts[1], LeastGamma, MostGamma) : null,
        };
    }

    private string? ResponseText() =>
        (Response, Gamma) switch
        {
            (_, { } exponent) => $"{Json.Name(Response)}:{UserText.Text(exponent)}",
            (Response.Auto, _) => null,
            _ => Json.Name(Response),
        };
}

/// <summary>The curve between light and stored values.</summary>
public enum Response
{
    /// <summary><see cref="Srgb"/> for an 8-bit file whose EXIF names a camera, and otherwise <see cref="None"/>.</summary>
    Auto,

    /// <summary>The blur acts on the stored values.</summary>
    None,

    /// <summary>The sRGB curve.</summary>
    Srgb,

    /// <summary>A power, whose exponent is <see cref="Camera.Gamma"/>.</summary>
    Gamma,
}
