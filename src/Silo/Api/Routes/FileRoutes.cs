using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;
using Pnp.Grains;

namespace Pnp.Silo;

internal static class FileRoutes
{
    private static readonly OptionName Field = new("file", "FILE", "", TakesFile: true);

    public static void Map(RouteGroupBuilder routes)
    {
        routes
            .MapPost("", Upload)
            .TakesBytes("The file, as the whole body or as the part 'file' of a form.", "application/octet-stream")
            .WithSummary(
                "Stores an image, kernel or model under its SHA-256. "
                    + "A transient file is deleted with the work that uses it."
            );
        routes
            .MapGet("", (int? limit, string? after, Caller caller) => caller.Tenant.Files(Lists.Query(limit, after)))
            .WithSummary("Lists uploads, newest first.");
        routes
            .MapGet("/{hash}", (string hash, TenantFiles files) => files.Find(hash))
            .WithSummary("An upload, or an input of your work.");
        routes
            .MapGet("/{hash}/content", Download)
            .Produces<Stream>(contentType: "application/octet-stream")
            .WithSummary("Its bytes.");
        routes
            .MapDelete("/{hash}", Delete)
            .WithSummary("Deletes an upload. Its bytes stay for as long as some work uses them.");
    }

    private static async Task<Created<StoredFile>> Upload(
        HttpRequest request,
        string? name,
        bool? transient,
        Caller caller,
        TenantFiles files,
        HeavyWork heavy
    )
    {
        Func<byte[]> content;
        if (request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true)
        {
            var uploads = new Uploads(files, await Forms.Read(request, [Field]));
            var part = uploads.ValueOf(Field.Key)
                ?? throw new InputException("The form has no file. Attach one, as with curl -F file=@photo.png.");
            name ??= uploads.NameOf(part);
            content = () => uploads.Read(part);
        }
        else
        {
            content = await request.Receive();
        }

        var file = await heavy.Run(
            caller,
            () => files.Add(name, content(), transient == true),
            request.HttpContext.RequestAborted
        );
        return TypedResults.Created($"{ApiRegistration.Prefix}/files/{file.Hash}", file);
    }

    private static Task<IResult> Download(
        string hash,
        Caller caller,
        TenantFiles files,
        HeavyWork heavy,
        CancellationToken cancellation
    ) =>
        heavy.Run(
            caller,
            async () => await Downloads.Of(await files.Read(hash), name: (await files.Find(hash)).Name),
            cancellation
        );

    private static async Task<NoContent> Delete(string hash, Caller caller, TenantFiles files)
    {
        await caller.Tenant.DeleteFile((await files.Find(hash)).Hash);
        return TypedResults.NoContent();
    }
}
