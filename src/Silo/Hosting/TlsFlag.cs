using System.CommandLine;

namespace Pnp.Silo;

internal static class TlsFlag
{
    public static Option<ClusterTls?> New() =>
        Flag.Parsed(
            "--tls",
            "DIR",
            "Use mutual TLS within the cluster, with tls.crt, tls.key and ca.crt (PEM) from this folder.",
            ClusterTls.Load
        );
}
