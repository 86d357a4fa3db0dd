using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace Pnp.Connection;

/// <summary>
/// Mutual TLS between silos and with clients. A peer is trusted if the cluster's own authority signed it. Host names are not
/// checked, because silos know each other by address.
/// </summary>
internal sealed record ClusterTls(X509Certificate2 Certificate, X509Certificate2Collection Authorities)
{
    public static ClusterTls Load(string folder)
    {
        try
        {
            using var pem = X509Certificate2.CreateFromPemFile(
                Path.Combine(folder, "tls.crt"),
                Path.Combine(folder, "tls.key")
            );
            X509Certificate2Collection authorities = [];
            authorities.ImportFromPemFile(Path.Combine(folder, "ca.crt"));
            // Windows cannot use a key that exists only in memory for TLS.
            var tls = new ClusterTls(
                X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null),
                authorities
            );
            return tls.Trusts(pem)
                ? tls
                : throw new InputException("tls.crt has expired, or ca.crt did not sign it. Issue it again.");
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new InputException(
                $"{error.Message} The folder needs tls.crt, its tls.key, and ca.crt, all in PEM.",
                error
            );
        }
    }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = Certificate;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, _, _) => Trusts(peer);
        options.OnAuthenticateAsClient = (_, handshake) => handshake.TargetHost = "pnp";
    }

    private bool Trusts(X509Certificate2 peer)
    {
        using var chain = new X509Chain
        {
            ChainPolicy =
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
                DisableCertificateDownloads = true,
            },
        };
        chain.ChainPolicy.CustomTrustStore.AddRange(Authorities);
        return chain.Build(peer);
    }
}
