namespace Pnp;

/// <summary>Whether to look for something in an input.</summary>
public enum Detection
{
    /// <summary>Look for it, and allow for it if it is there.</summary>
    Auto,

    /// <summary>Take the input as it is.</summary>
    None,
}
