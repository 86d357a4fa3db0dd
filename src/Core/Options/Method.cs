namespace Pnp;

/// <summary>A plug-and-play method.</summary>
public enum Method
{
    /// <summary>PnP-LBFGS, the quasi-Newton method.</summary>
    Lbfgs,

    /// <summary>PnP-MINFBE: steepest descent on the envelope.</summary>
    Minfbe,

    /// <summary>Proximal gradient descent.</summary>
    Pgd,

    /// <summary>Douglas-Rachford splitting that denoises first.</summary>
    Drs,

    /// <summary>Douglas-Rachford splitting that takes the data step first.</summary>
    DrsDiff,

    /// <summary>Relaxed proximal gradient descent.</summary>
    AlphaPgd,

    /// <summary>Proximal gradient descent with momentum, and no guarantee.</summary>
    Fista,

    /// <summary>Half-quadratic splitting with a falling strength, and no guarantee.</summary>
    Dpir,

    /// <summary>L-BFGS on the data term plus the denoiser's potential. It takes any smooth data term.</summary>
    GsLbfgs,

    /// <summary>
    /// <see cref="GsLbfgs"/> for the built-in model and those from <c>pnp train</c>. It is <see cref="Lbfgs"/> for other
    /// models, and whenever one of the paper's parameters or a stopping rule is given. For a TorchScript denoiser it is
    /// <see cref="Dpir"/>.
    /// </summary>
    Auto,
}

/// <summary>When a solve stops before its most iterations.</summary>
public enum StopRule
{
    /// <summary>Once the forward-backward envelope has settled.</summary>
    Envelope,

    /// <summary>Once the objective has settled.</summary>
    Objective,

    /// <summary>Never.</summary>
    None,
}

/// <summary>What lies past an image's edges.</summary>
public enum Boundary
{
    /// <summary>More of the scene, as in a photograph.</summary>
    Open,

    /// <summary>The opposite edge, as in the paper.</summary>
    Circular,
}
