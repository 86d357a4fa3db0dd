using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;

namespace Pnp.Silo;

internal static class RequestBody
{
    /// <summary>
    /// Waits for the whole body, in a temporary file, so that a slow sender holds no memory and no turn of
    /// <see cref="HeavyWork"/>.
    /// </summary>
    /// <returns>Loads it.</returns>
    public static async Task<Func<byte[]>> Receive(this HttpRequest request, long limit = long.MaxValue)
    {
        var size = request.HttpContext.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>();
        size.MaxRequestBodySize = Math.Min(limit, size.MaxRequestBodySize ?? limit);
        request.EnableBuffering();
        await request.Body.DrainAsync(request.HttpContext.RequestAborted);
        return () =>
        {
            var content = new byte[request.Body.Length];
            request.Body.Position = 0;
            request.Body.ReadExactly(content);
            return content;
        };
    }
}
