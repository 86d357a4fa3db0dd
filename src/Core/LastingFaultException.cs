namespace Pnp;

/// <summary>Trying again will not help until someone mends the cause. The message names it and the remedy.</summary>
internal sealed class LastingFaultException(string message, Exception? cause = null) : IOException(message, cause);
