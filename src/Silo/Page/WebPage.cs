using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Pnp.Silo;

/// <summary>
/// Serves the page's files from the assembly. They hold no data: the page gets all of that from the API, with the
/// user's key.
/// </summary>
internal static class WebPage
{
    private const string Folder = "page/";

    /// <summary>Inline styles are for the sweep report, which the page shows in a sandboxed frame.</summary>
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' blob: data:; "
        + "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    public static void Map(WebApplication app)
    {
        var assembly = typeof(WebPage).Assembly;
        var resources = assembly.GetManifestResourceNames();
        foreach (var resource in resources.Where(name => name.StartsWith(Folder, StringComparison.Ordinal)))
        {
            var type = Path.GetExtension(resource) switch
            {
                ".html" => "text/html",
                ".css" => "text/css",
                ".js" => "text/javascript",
                _ => "image/svg+xml",
            };
            app.MapGet(type == "text/html" ? "/" : $"/{resource}", (HttpResponse response) =>
                {
                    response.Headers.ContentSecurityPolicy = Policy;
                    return Results.Stream(assembly.GetManifestResourceStream(resource)!, $"{type}; charset=utf-8");
                })
                .ExcludeFromDescription();
        }
    }
}
